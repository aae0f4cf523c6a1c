import path from 'node:path';
import type { Join } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import clickAttribution from '../../examples/click-attribution/join';
import countTrigger from '../../examples/count-trigger/join';
import unpaidOrders from '../../examples/unpaid-orders/join';
import userSessions from '../../examples/user-sessions/join';
import { NOW, valuesOf } from './play';
import { runOnFiles } from './run-on-files';

test.each<[string, Join, unknown[]]>([
  [
    'unpaid-orders',
    unpaidOrders,
    [
      { order: 'o2', owed: 140 },
      { order: 'o4', owed: 18 },
    ],
  ],
  [
    'click-attribution',
    clickAttribution,
    [
      { visitor: 'v1', ad: 'boots', placement: 'search', secondsToClick: 20 },
      { visitor: 'v2', ad: 'tents', placement: 'feed', secondsToClick: 120 },
      { visitor: 'v2', ad: 'boots', placement: null, secondsToClick: null },
    ],
  ],
  [
    'user-sessions',
    userSessions,
    [
      { user: 'u1', startedAt: '2025-03-01T08:00:00.000Z', pages: ['/', '/boots', '/receipt'], spent: 102 },
      { user: 'u1', startedAt: '2025-03-01T14:00:00.000Z', pages: ['/returns'], spent: 0 },
      { user: 'u2', startedAt: '2025-03-01T08:05:00.000Z', pages: ['/sale'], spent: 0 },
    ],
  ],
  [
    'count-trigger',
    countTrigger,
    [
      { parcel: 'p1', from: 'Leeds', to: 'Dover', hours: 6 },
      { parcel: 'p1', from: 'Dover', to: 'Lyon', hours: 72 },
    ],
  ],
])('the %s example joins its files', async (folder, join, expected) => {
  const file = (name: string) => path.join(__dirname, '..', '..', 'examples', folder, `${name}.jsonl`);
  const { values, refused } = await runOnFiles(join, file(join.left.name), file(join.right.name));
  expect(values).toEqual(expect.arrayContaining(expected));
  expect([values.length, refused]).toEqual([expected.length, []]);
});

test('an unpaid order is reported by the clock alone, when nothing more is sent', async () => {
  const driver = await testDriver(unpaidOrders, { now: NOW });
  await driver.left({ id: 'o1', total: 25, placedAt: new Date(NOW).toISOString() });
  await driver.advanceClock('15m');
  expect(driver.results).toEqual([]);
  await driver.advanceClock('10m');
  expect(valuesOf(driver)).toEqual([{ order: 'o1', owed: 25 }]);
});
