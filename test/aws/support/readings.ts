import { stream, tumbling } from 'serverless-stream-join';

export interface Reading {
  key: string;
  at: number;
  name: string;
  padding?: string;
}

export const T0 = Date.parse('2020-01-01T00:00:00Z');
/** Beyond every window and interval of a test. */
export const END = T0 + 86_400_000;

export const reading = (key: string, seconds: number, name: string): Reading => ({
  key,
  at: T0 + seconds * 1000,
  name,
});

/** Only a watermark message moves time, so a slow machine cannot change a result. */
const readings = (name: string) =>
  stream<Reading>(name, { timestamp: (r) => r.at, id: (r) => r.name, outOfOrderness: '7d', idleAfter: 'never' });

export const byKey = () =>
  readings('lefts')
    .join(readings('rights'))
    .where((r) => r.key)
    .equalTo((r) => r.key);

export const withinAMinute = () =>
  readings('lefts')
    .keyBy((r) => r.key)
    .intervalJoin(readings('rights').keyBy((r) => r.key))
    .between(0, '1m');

export const names = (left: Reading | null, right: Reading | null): string => `${left?.name}+${right?.name}`;

export const perMinute = byKey().window(tumbling('1m')).apply(names);
