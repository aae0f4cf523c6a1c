import { type Join, stream, tumbling } from 'serverless-stream-join';
import { rowMessage, runLocally } from '../../lib/local/run';
import { describeWithShared, sharedLines } from '../support/shared-data';
import { NOW } from './play';

const DATA = 'data/nycflights13';

const departures = stream<{ origin: string; departedAt: number }>('departures', { timestamp: (d) => d.departedAt });
const weather = stream<{ origin: string; observedAt: number }>('weather', { timestamp: (w) => w.observedAt });
const airport = ({ origin }: { origin: string }) => origin;
const sameHour = departures.join(weather).where(airport).equalTo(airport).window(tumbling('1h'));
const hourBefore = departures.keyBy(airport).intervalJoin(weather.keyBy(airport)).between('-1h', 0);

async function countOutputs(join: Join) {
  const rows = (name: string) => [sharedLines(`${DATA}/${name}`).map((line, place) => rowMessage(place, line, NOW))];
  const counts = { results: 0, late: 0, rejected: 0 };
  await runLocally(join, {
    inputs: { left: rows('departures-jan.jsonl'), right: rows('weather-jan.jsonl') },
    now: NOW,
    replay: false,
    onResult: () => counts.results++,
    onLate: () => counts.late++,
    onRejected: () => counts.rejected++,
  });
  return counts;
}

describeWithShared(DATA, "New York's departures and weather in January 2013", () => {
  test.each([
    ['pairs in the same hour', 26_443, sameHour],
    ['departures with no weather in the same hour', 40, sameHour.anti()],
    ['pairs with the weather of the hour before', 27_029, hourBefore],
    ['departures with no weather in the hour before', 39, hourBefore.anti()],
  ])('%s: %i', async (_name, results, step) => {
    expect(await countOutputs(step.apply(airport))).toEqual({ results, late: 0, rejected: 0 });
  });
});
