import { calendar, countEvictor, countTrigger, type Join, session, stream, tumbling } from 'serverless-stream-join';
import { summarise } from '../../lib/diagnose/summary/summarise';
import { type Event, event, observeRun, START } from './observe-run';

const timed = (name: string, outOfOrderness = '5s') =>
  stream<Event>(name, { timestamp: ({ at }) => at, outOfOrderness });
const keyOf = ({ key }: Event) => key as string;
const keyed = (left = timed('orders'), right = timed('payments')) => left.join(right).where(keyOf).equalTo(keyOf);
const minutes = () => keyed().window(tumbling('1m'));
const within = (upper: string) =>
  timed('orders').keyBy(keyOf).intervalJoin(timed('payments').keyBy(keyOf)).between(0, upper);
const asOf = (options = {}) => timed('orders').keyBy(keyOf).asOfJoin(timed('payments').keyBy(keyOf), options);
const BY_MINUTE = minutes().apply(() => 1);

async function summary(join: Join, left: unknown[], right: unknown[], replay = false): Promise<string> {
  const { tally } = await observeRun(join, { left, right }, replay);
  const inputNames = { left: 'orders.csv', right: 'payments.csv' };
  return summarise(tally, { inputNames, mode: replay ? 'replay' : 'files' }).join('\n');
}

test('a healthy run gives its counts and nothing else', async () => {
  expect(await summary(BY_MINUTE, [event('a', 1), event('b', 2)], [event('a', 3)])).toBe(
    'orders: 2 rows, 2025-01-01T00:00:01.000Z to 2025-01-01T00:00:02.000Z\n' +
      'payments: 1 row, 2025-01-01T00:00:03.000Z to 2025-01-01T00:00:03.000Z\n' +
      '1 result, 0 late, 0 rejected',
  );
});

const one = [event('a', 1)];

test.each<[string, Join, unknown[], unknown[], RegExp]>([
  ['seconds', BY_MINUTE, one, [{ key: 'a', at: START / 1000 }], /payments: .* January 1970.*timestampUnit: 's'/],
  [
    'ranges apart',
    BY_MINUTE,
    one,
    [event('a', 86_401)],
    /the time ranges do not overlap: orders ends .* starts 1d later/,
  ],
  ['day numbers', BY_MINUTE, [{ key: 'a', at: 45_658.5 }], one, /the time ranges .* spreadsheet's day numbers/],
  ['case', BY_MINUTE, one, [event('A', 2)], /keys differ only in case or spaces, such as "a" in orders and "A" in/],
  ['spaces', BY_MINUTE, [event('é 1', 1)], [event(' É\u00a01', 2)], /keys differ only in case or spaces/],
  ['zeros', BY_MINUTE, [event('007', 1)], [event(7, 2)], /keys differ only in leading zeros, such as "007"/],
  [
    'other keys',
    BY_MINUTE,
    one,
    [event('b', 2)],
    /the streams have no keys in common: orders has "a", and payments has "b"/,
  ],
  ['a window edge', BY_MINUTE, [event('a', 59)], [event('a', 61)], /keys match.* 2s later, in a different window/],
  [
    'a bound',
    within('10s').apply(() => 1),
    [event('a', 0), event('b', 20)],
    [event('a', 13), event('b', 33)],
    /keys match.* 3s outside the bound. between\('0s', '13s'\)/,
  ],
  [
    'a time zone',
    within('1m').apply(() => 1),
    [event('a', 0), event('b', 9000)],
    [event('a', 7210), event('b', 16_210)],
    /keys match.* 2h10s later.*time zone/,
  ],
  [
    'a session gap',
    keyed()
      .window(session('10s'))
      .apply(() => 1),
    [event('a', 0), event('b', 20)],
    [event('a', 14)],
    /keys match.* 4s more than the session gap/,
  ],
  ['an empty file', BY_MINUTE, one, [], /payments \(payments.csv\) is empty/],
  ['rejections', BY_MINUTE, [{ at: START }], one, /every row of orders \(orders.csv\) was rejected/],
  [
    'processing time',
    keyed(stream('orders'))
      .window(tumbling('1m'))
      .apply(() => 1),
    one,
    one,
    /orders is on processing time/,
  ],
  [
    'a trigger',
    minutes()
      .trigger(countTrigger(5))
      .apply(() => 1),
    one,
    one,
    /partners share a window, but the trigger .*never fired/,
  ],
  [
    'an evictor',
    minutes()
      .evictor(countEvictor(1))
      .apply(() => 1),
    one,
    one,
    /partners share a window, but the evictor/,
  ],
  [
    'a silent function',
    minutes().process(() => undefined),
    one,
    one,
    /the join function was called 1 time and collected nothing/,
  ],
  [
    'a failing function',
    minutes().apply(() => JSON.parse('')),
    one,
    one,
    /elements matched, but the join function failed/,
  ],
  [
    'an outer join',
    minutes()
      .leftOuter()
      .apply(() => 1),
    one,
    [event('A', 1)],
    /keys differ only in case/,
  ],
  [
    'an anti join',
    within('1m')
      .anti()
      .apply(() => 1),
    one,
    [event('A', 1)],
    /keys differ only in case/,
  ],
])('names as the likely cause: %s', async (_name, join, left, right, cause) => {
  expect(await summary(join, left, right)).toMatch(new RegExp(`Likely cause: ${cause.source}`));
});

const days = keyed().window(calendar('day', { timeZone: 'Asia/Kolkata' }));
const many = Array.from({ length: 9 }, (_, at) => event('a', at));

test.each<[string, { apply(f: () => number): Join }, unknown[], unknown[], RegExp]>([
  [
    'a condition',
    within('1m')
      .on(() => false)
      .leftOuter(),
    one,
    one,
    /on\(\) was false (\d) of the \1 time/,
  ],
  [
    'a condition that throws',
    within('1m')
      .on(() => JSON.parse(''))
      .anti(),
    one,
    one,
    /on\(\) failed 1 of the 1 time/,
  ],
  [
    'a local midnight',
    days,
    [event('a', 66_599)],
    [event('a', 66_600)],
    /1s later, in a different window \(calendar day in Asia/,
  ],
  ['versions that begin late', asOf(), many, [event('a', 8)], /5s later, and the join looks only backward/],
  [
    'stale versions',
    asOf({ tolerance: '1s' }),
    [event('a', 9)],
    [event('a', 1), event('b', 9)],
    /8s earlier, outside the tolerance. A tolerance of '8s'/,
  ],
  ['an inexact join', asOf({ exact: false }), one, one, /at the same time, which exact: false leaves out/],
  ['deletes', asOf({ isDelete: () => true }), one, one, /a delete: isDelete held 1 of the 1 time/],
])('says why little joined: %s', async (_name, step, left, right, cause) => {
  expect(
    await summary(
      step.apply(() => 1),
      left,
      right,
    ),
  ).toMatch(new RegExp(`Likely cause: .*${cause.source}`));
});

test('one old version for all is no fault', async () => {
  expect(
    await summary(
      asOf().apply(() => 1),
      many,
      [event('a', -1e7)],
    ),
  ).toMatch(/9 results, 0 late, 0 rejected$/);
});

test('an anti join that finds every partner has not failed', async () => {
  const text = await summary(
    within('1m')
      .anti()
      .apply(() => 1),
    one,
    one,
  );
  expect(text).toMatch(/rejected\nNo element of orders was left without a partner.$/);
});

test('seconds on both sides join too much, and still get the warning', async () => {
  const rows = [{ key: 'a', at: START / 1000 }];
  expect(await summary(BY_MINUTE, rows, rows)).toMatch(/1 result.*\nWarning: orders: .*timestampUnit: 's'/);
});

test('a bounded sample still finds look-alikes among many keys', async () => {
  const rows = (prefix: string) => Array.from({ length: 9000 }, (_, at) => event(`${prefix}${at}`, at / 100));
  const { tally } = await observeRun(BY_MINUTE, { left: rows('k'), right: rows(' K').reverse() });
  expect(tally.sample.keys.length).toBeLessThanOrEqual(2000);
  const lines = summarise(tally, { inputNames: { left: 'l', right: 'r' }, mode: 'files' });
  expect(lines.at(-1)).toMatch(/Likely cause: keys differ only in case or spaces.*at least/);
});

test('the outOfOrderness that a replay advises loses nothing', async () => {
  const left = [event('a', 10), event('b', 200), event('a', 20), event('b', 130)];
  const right = [event('a', 15), event('b', 300)];
  const first = await summary(BY_MINUTE, left, right, true);
  expect(first).toMatch(/2 late[^]*orders: outOfOrderness '3m' would have lost nothing. It is set to '5s'./);
  const patient = keyed(timed('orders', '3m'))
    .window(tumbling('1m'))
    .apply(() => 1);
  expect(await summary(patient, left, right, true)).toMatch('2 results, 0 late');
});
