import { countTrigger, globalWindow, purging, stream } from 'serverless-stream-join';

interface Scan {
  parcel: string;
  depot: string;
  at: string;
}

const departures = stream<Scan>('departures', { timestamp: (scan) => scan.at });
const arrivals = stream<Scan>('arrivals', { timestamp: (scan) => scan.at });

// Each leg of a parcel's journey, however long it takes. A parcel's scans alternate, so every second one ends a leg.
export default departures
  .join(arrivals)
  .where((scan) => scan.parcel)
  .equalTo((scan) => scan.parcel)
  .window(globalWindow())
  .trigger(purging(countTrigger(2)))
  .apply((departure, arrival, { key, leftTimestamp, rightTimestamp }) => ({
    parcel: key,
    from: departure.depot,
    to: arrival.depot,
    hours: (rightTimestamp - leftTimestamp) / 3_600_000,
  }));
