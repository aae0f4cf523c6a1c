import { type Join, type JoinResult, stream } from 'serverless-stream-join';
import { type TestDriver, testDriver, type TestDriverOptions } from 'serverless-stream-join/testing';
import type { Event } from '../support/join-spec';

export const NOW = Date.parse('2026-01-01T00:00:00Z');

export const left = stream<Event>('left', { timestamp: (event) => event.ts, id: (event) => event.id });
export const right = stream<Event>('right', { timestamp: (event) => event.ts, id: (event) => event.id });

const key = (event: Event) => event.key;

export const joined = left.join(right).where(key).equalTo(key);
export const grouped = left.coGroup(right).where(key).equalTo(key);
export const between = left.keyBy(key).intervalJoin(right.keyBy(key)).between;

/** A join function that gives `l1+r2`, or `l1+` where a side is missing. */
export const ids = (l: Event | null, r: Event | null) => `${l?.id ?? ''}+${r?.id ?? ''}`;

export const valuesOf = <Value>({ results }: { results: JoinResult<Value>[] }) => results.map(({ value }) => value);

/** Plays words such as `l1 r2 w9 end`: a left element at time 1, a right one at 2, watermark 9 and the end of input. */
export async function play(driver: TestDriver<Event, Event>, script: string): Promise<void> {
  for (const id of script.split(' ')) {
    const ts = Number(id.slice(1));
    if (id === 'end') await driver.end();
    else if (id.startsWith('w')) await driver.watermark(ts);
    else await driver[id.startsWith('l') ? 'left' : 'right']({ id, key: 'k', ts });
  }
}

export async function played<Value>(join: Join<Event, Event, Value>, script: string, options?: TestDriverOptions) {
  const driver = await testDriver(join, { now: NOW, ...options });
  await play(driver, script);
  return driver;
}
