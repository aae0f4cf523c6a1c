import { calendar, stream } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { DAY, MINUTE } from '../../lib/common/duration';
import { type Known, KnownSegments } from '../../lib/engine/kinds/packed/known-segments';
import { SoughtKeys } from '../../lib/engine/kinds/packed/sought-keys';
import { MemoryStore } from '../../lib/local/memory-store';

// A user's test may send thousands of elements singly, or let months pass, within its framework's time limit.

const NOW = Date.parse('2026-01-01T00:00:00Z');
const events = (name: string) => stream<{ key: number; at: number }>(name, { timestamp: ({ at }) => at });
const key = (event: { key: number }) => event.key;

afterEach(() => jest.restoreAllMocks());

test('a send to the test driver reads no more for all those before it', async () => {
  const join = events('a').keyBy(key).intervalJoin(events('b').keyBy(key)).between(0, '15m');
  const driver = await testDriver(join.apply(key), { now: NOW, keyGroups: 1 });
  const query = jest.spyOn(MemoryStore.prototype, 'query');
  for (let n = 0; n < 50; n++)
    for (const side of ['left', 'right'] as const) await driver[side]({ key: n, at: NOW + n });
  const pages = await Promise.all(query.mock.results.map(({ value }) => value));
  expect(Math.max(...pages.map(({ items }) => items.length))).toBeLessThan(30);
  expect(driver.results).toHaveLength(50);
});

test('a search tries the large segments, and only those tiny ones that hold what is sought', () => {
  const known = new KnownSegments();
  const all = [[1], [2], [2, 3], [4], [5], [6, 7, 8, 9, 10]].map(
    (hashes) => ({ segment: { name: hashes.join() }, step: 1, hashes: Int32Array.from(hashes) }) as Known,
  );
  all.forEach((segment) => known.add(segment));
  const sought = new SoughtKeys(2);
  [2, 3].forEach((hash) => sought.add(hash));
  const found = () => [...known.candidates(sought)].map(({ segment }) => segment.name).sort();
  expect(found()).toEqual(['2', '2,3', '6,7,8,9,10']);
  [all[2], all[5]].forEach((segment) => known.delete(segment));
  expect(found()).toEqual(['2']);
});

test('a month passes in few ticks, and its window still fires in the same minute', async () => {
  const firedAt: number[] = [];
  const month = events('a').join(events('b')).where(key).equalTo(key).window(calendar('month')).leftOuter();
  const driver = await testDriver(
    month.apply(() => firedAt.push(driver.now)),
    { now: NOW, keyGroups: 1 },
  );
  await driver.left({ key: 1, at: NOW });
  const put = jest.spyOn(MemoryStore.prototype, 'put');
  await driver.advanceClock('40d');
  expect(put.mock.calls.length).toBeLessThan(200);
  // A minute of silence makes a side idle, and the settling period is another.
  expect(firedAt.map((time) => Math.floor((time - NOW - 31 * DAY) / MINUTE))).toEqual([2]);
});
