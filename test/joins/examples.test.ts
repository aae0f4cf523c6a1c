import path from 'node:path';
import type { Join } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import exchangeRates from '../../examples/as-of-rates/join';
import calendarDays from '../../examples/calendar-days/join';
import clickAttribution from '../../examples/click-attribution/join';
import paidInFull from '../../examples/condition-paid-in-full/join';
import countTrigger from '../../examples/count-trigger/join';
import earlyWindows from '../../examples/early-windows/join';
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
  [
    'as-of-rates',
    exchangeRates,
    [
      { order: 'o1', dollars: 108 },
      { order: 'o2', dollars: 220 },
      { order: 'o3', dollars: 63 },
      { order: 'o4', dollars: 55 },
      { order: 'o5', dollars: null },
      { order: 'o6', dollars: null },
    ],
  ],
  [
    'condition-paid-in-full',
    paidInFull,
    [
      { order: 'o1', paidInFullBy: 'p1' },
      { order: 'o2', paidInFullBy: null },
      { order: 'o3', paidInFullBy: 'p4' },
      { order: 'o4', paidInFullBy: null },
    ],
  ],
  [
    'calendar-days',
    calendarDays,
    [
      { shop: 'soho', day: '2025-03-08', hours: 24, takings: 40 },
      { shop: 'soho', day: '2025-03-09', hours: 23, takings: 75 },
      { shop: 'soho', day: '2025-03-10', hours: 24, takings: 5 },
    ],
  ],
  [
    'early-windows',
    earlyWindows,
    [
      { user: 'u1', from: 'GB', to: 'acct-7' },
      { user: 'u1', from: 'GB', to: 'acct-9' },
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

test('a transfer is reported while its hour is still open, and not again when it ends', async () => {
  const driver = await testDriver(earlyWindows, { now: NOW });
  const at = new Date(NOW).toISOString();
  await driver.left({ user: 'u1', country: 'GB', at });
  await driver.right({ user: 'u1', payee: 'acct-7', at });
  const alerts = [{ user: 'u1', from: 'GB', to: 'acct-7' }];
  expect(valuesOf(driver)).toEqual(alerts);
  await driver.advanceClock('10m');
  await driver.end();
  expect(valuesOf(driver)).toEqual(alerts);
});
