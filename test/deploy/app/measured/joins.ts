import { stream, tumbling } from 'serverless-stream-join';

interface Event {
  id: string;
  key: string;
  ts: number;
}

const events = (name: string) =>
  stream<Event>(name, { timestamp: (event) => event.ts, outOfOrderness: '10s', idleAfter: '20s' });
const key = (event: Event) => event.key;
const ids = (left: Event, right: Event | null) => ({ left: left.id, right: right?.id ?? null });
const within = () => events('orders').keyBy(key).intervalJoin(events('payments').keyBy(key)).between(0, '10s');

export const JOINS = {
  Tumbling: events('orders').join(events('payments')).where(key).equalTo(key).window(tumbling('10s')).apply(ids),
  Interval: within().apply(ids),
  Anti: within()
    .anti()
    .apply((left) => ids(left, null)),
};
