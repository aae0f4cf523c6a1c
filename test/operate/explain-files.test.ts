import path from 'node:path';
import {
  calendar,
  countEvictor,
  countTrigger,
  deltaTrigger,
  globalWindow,
  purging,
  resultsOf,
  session,
  sliding,
  stream,
  tumbling,
} from 'serverless-stream-join';
import type { Join } from '../../lib/define/join';
import type { Explanation } from '../../lib/diagnose/explain/explanation';
import { scratchFolder, toJsonLines } from '../support/cli';
import { joinFile, streamjoin, streamjoinJson } from './support/in-process';
import { type Event, streams } from './support/streams';

/** A number is an element of key `a`, so many seconds in. */
type Rows = readonly (number | object)[];

const START = Date.parse('2026-03-04T10:00:00Z');
const row = (seconds: number, key: unknown = 'a', more = {}) => ({ key, at: START + seconds * 1000, ...more });
const lines = (rows: Rows) => toJsonLines(rows.map((value) => (typeof value === 'number' ? row(value) : value)));

function argumentsFor(join: Join, left: Rows, right: Rows): string[] {
  const folder = scratchFolder({ 'left.jsonl': lines(left), 'right.jsonl': lines(right) });
  return [
    'explain',
    joinFile(join),
    ...['left', 'right'].flatMap((side) => [`--${side}`, path.join(folder, `${side}.jsonl`)]),
  ];
}

const explain = (join: Join, left: Rows, right: Rows, ...flags: string[]) =>
  streamjoinJson<Explanation>(...argumentsFor(join, left, right), '--key', 'a', ...flags);

const one = () => 1;
const { windows, intervals, asOf } = streams();
const bounds = intervals.between(0, '10s');
const minutes = windows.window(tumbling('1m'));
const [tenSeconds, byMinute] = [bounds.apply(one), minutes.apply(one)];
const sessions = windows.window(session('10s')).apply(one);
const holes = windows.window(sliding('10s', '1m')).apply(one);
const everyThird = minutes.trigger(countTrigger(3)).apply(one);
const inBatchesOf = (count: number) =>
  windows
    .window(globalWindow())
    .trigger(purging(countTrigger(count)))
    .apply(one);
const onJump = minutes.trigger(deltaTrigger(5, (a: Event, b: Event) => b.n! - a.n!)).apply(one);
const withIds = streams({ id: ({ at }) => at })
  .intervals.between(0, '10s')
  .apply(one);
const failing = bounds.apply(() => Promise.reject(new Error('no rate')));

test.concurrent.each<[string, Join, Rows, Rows, string, string]>([
  ['a pair', tenSeconds, [0], [4, 10], 'joined joined joined', '2 partners in payments, and is in 2 results'],
  ['no partner', tenSeconds, [0], [row(1, 'b')], 'noPartner', 'payments has no element with this key'],
  ['an upper bound', tenSeconds, [0], [13], 'outsideBound outsideBound', "3s outside the bound. between('0s', '13s')"],
  ['a lower bound', tenSeconds, [2], [0], 'outsideBound outsideBound', "2s outside the bound. between('-2s', '10s')"],
  ['a window edge', byMinute, [59], [60], 'differentWindow differentWindow', '1s later, in a different window'],
  ['a hole', holes, [20], [21], 'betweenWindows betweenWindows', 'between two windows'],
  ['sessions', sessions, [0, 8], [21], 'differentSession differentSession differentSession', "A gap of '13s'"],
  ['a chained session', sessions, [0, 10], [20], 'joined joined joined', 'is in 1 result'],
  ['a trigger', everyThird, [0], [1], 'triggerNotFired triggerNotFired', 'count(3), has not fired'],
  ['equal rows under a trigger', inBatchesOf(2), [1, 1], [0], 'joined joined triggerNotFired', 'in 1 result'],
  ['a purge', inBatchesOf(1), [0], [1], 'firedApart firedApart', 'never fired with both'],
  ['a trigger on values', onJump, [row(0, 'a', { n: 0 })], [row(1, 'a', { n: 9 })], 'joined joined', 'in 1 result'],
  ['an evictor', minutes.evictor(countEvictor(2)).apply(one), [0, 1], [2], 'evicted joined joined', 'removed it'],
  ['an outer join', bounds.leftOuter().apply(one), [0], [], 'noPartner', 'in 1 result without one'],
  ['an anti join', bounds.anti().apply(one), [0], [1], 'joined joined', 'the anti join gives no result'],
  ['a semi join', minutes.semi().apply(one), [0], [1, 2], 'joined joined joined', 'is in 1 result'],
  ['a filter', bounds.process(() => undefined), [0], [1], 'noResult noResult', 'collected nothing'],
  ['a function that fails', failing, [0], [1], 'rejected rejected', 'failed: no rate'],
  ['a bad timestamp', tenSeconds, [{ key: 'a', at: 'soon' }], [], 'rejected', 'timestamp "soon"'],
  ['a misnamed key field', tenSeconds, [{ Key: 'a', at: START }, { Key: 'ab' }], [], 'rejected', 'mentions the key'],
  ['a repeat', withIds, [0], [1, 1], 'joined joined repeat', '1 partner'],
])('names %s', async (_name, join, left, right, verdicts, words) => {
  const { elements } = await explain(join, left, right);
  expect(elements.map(({ verdict }) => verdict).join(' ')).toBe(verdicts);
  expect(elements[0]!.reason).toContain(words);
});

const covers = (order: Event, payment: Event) => payment.n! >= order.n!;
const amount = (seconds: number, n: number) => row(seconds, 'a', { n });
const paid = bounds.on(covers);
const unreadable = bounds.on(() => JSON.parse('')).leftOuter();
const deletes = asOf({ isDelete: ({ n }) => n === 0 });
// Its 5 March begins an hour after START.
const days = windows.window(calendar('day', { timeZone: 'Pacific/Auckland' }));

test.concurrent.each<[string, { apply(f: () => number): Join }, Rows, Rows, string, string]>([
  ['early windows', minutes.early(), [0], [1, 60], 'joined joined differentWindow', 'is in 1 result'],
  [
    'a local midnight',
    days,
    [3599],
    [3600],
    'differentWindow differentWindow',
    '11:00:00.000Z, a day in Pacific/Auckland',
  ],
  [
    'a condition',
    paid,
    [amount(0, 10)],
    [amount(1, 3), amount(2, 10)],
    'joined conditionFailed joined',
    'matched a partner',
  ],
  [
    'a condition that fails',
    paid.leftOuter(),
    [amount(0, 10)],
    [amount(1, 3)],
    'conditionFailed conditionFailed',
    'on() did not hold. It is in 1 result without',
  ],
  [
    'a condition in an anti join',
    minutes.on(covers).anti(),
    [amount(0, 10)],
    [amount(1, 10), amount(2, 3), amount(3, 11)],
    'joined joined conditionFailed joined',
    'no result',
  ],
  ['a condition that throws', unreadable, [0], [1], 'rejected rejected', 'The condition in on() failed'],
  ['the version taken', asOf(), [5], [1, 2, 9], 'superseded joined joined notTaken', 'has a closer version'],
  [
    'why that version',
    asOf({ direction: 'forward', tolerance: '9s' }),
    [0],
    [2, 3],
    'joined joined superseded',
    'right.jsonl:1), the oldest at or after it',
  ],
  ['a tie of versions', asOf(), [5], [1, 1], 'superseded joined joined', 'was sent after it'],
  ['no version yet', asOf(), [0], [4], 'noVersion notTaken', '4s later, and the join looks only backward'],
  ['an inexact join', asOf({ exact: false }), [0], [0], 'noVersion notTaken', 'exact: false leaves out'],
  [
    'a stale version',
    asOf({ tolerance: '5s' }),
    [20],
    [0, 21],
    'notTaken outsideTolerance notTaken',
    "A tolerance of '20s'",
  ],
  ['a delete', deletes.leftOuter(), [5], [amount(1, 0)], 'deleted deleted', 'It is a delete'],
  ['an isDelete that throws', asOf({ isDelete: () => JSON.parse('') }), [1], [1], 'rejected joined', 'isDelete failed'],
])('names %s', async (_name, step, left, right, verdicts, words) => {
  const { elements } = await explain(step.apply(one), left, right);
  expect(elements.map(({ verdict }) => verdict).join(' ')).toBe(verdicts);
  expect(elements.map(({ reason }) => reason).join()).toContain(words);
});

test.concurrent.each(['leftOuter', 'semi', 'anti'] as const)(
  'a late partner still counts in a %s join',
  async (type) => {
    const { elements } = await explain(bounds[type]().apply(one), [0, row(8, 'b')], [row(8, 'b'), 1], '--replay');
    expect(elements).toMatchObject([
      { verdict: 'joined', reason: expect.stringContaining('It matched a late partner') },
      { verdict: 'late', reason: expect.stringContaining('It still matched') },
    ]);
  },
);

test.concurrent.each([tenSeconds, byMinute, sessions])(
  'a row that other keys have made late is late only in a replay (%#)',
  async (join) => {
    const sides: [object[], object[]] = [
      [row(0), row(200, 'b')],
      [row(200, 'b'), row(1)],
    ];
    expect((await explain(join, ...sides)).counts).toEqual({ joined: 2 });
    expect((await explain(join, ...sides, '--replay')).elements).toMatchObject([
      { verdict: 'partnerLate' },
      { verdict: 'late', location: expect.stringMatching(/right\.jsonl:2$/) },
    ]);
  },
);

test.concurrent('a key that appears only in other spellings, and one never seen', async () => {
  const args = argumentsFor(tenSeconds, [row(0, 'A '), row(0, '007')], [row(1, 'b')]);
  const firstLine = async (key: string) => (await streamjoin(...args, '--key', key)).stdout.split('\n')[0];
  expect(await firstLine('a')).toBe('Key "a" appears only with other case or spaces, as "A ".');
  expect(await firstLine('7')).toBe('Key "7" appears only with other leading zeros, as "007".');
  expect(await firstLine('z')).toBe('Key "z" was never seen in either file.');
});

test.concurrent.each([[[]], [['--replay']]])("a side that is another join's results, %j", async (flags) => {
  const keyOf = ({ key }: Event) => key;
  const shipments = stream<Event>('shipments', { timestamp: ({ at }) => at });
  const chained = resultsOf(bounds.apply((order) => order))
    .keyBy(keyOf)
    .intervalJoin(shipments.keyBy(keyOf));
  const result = (id: string, seconds: number) => ({ id, key: 'a', timestamp: row(seconds).at, value: { key: 'a' } });
  const { elements } = await explain(
    chained.between(0, '10s').apply(one),
    [result('x', 60), result('y', 0)],
    [61],
    ...flags,
  );
  expect(elements.map(({ verdict }) => verdict)).toEqual(['outsideBound', 'joined', 'joined']);
});

test.concurrent('seconds read as milliseconds', async () => {
  const { notes } = await explain(tenSeconds, [0], [{ key: 'a', at: START / 1000 }]);
  expect(notes).toEqual([expect.stringContaining("set timestampUnit: 's'")]);
});

test.concurrent('a composite key, whose numbers and strings are one', async () => {
  const args = argumentsFor(tenSeconds, [row(0, ['EWR', 1])], [row(1, ['EWR', '1'])]);
  expect((await streamjoinJson<Explanation>(...args, '--key', '["EWR", 1]')).counts).toEqual({ joined: 2 });
  expect((await streamjoin(...args, '--key', 'EWR,1')).stdout).toContain('Give a composite key as a JSON array');
});

test.concurrent('a hot key is counted in full and listed in part, with each verdict shown', async () => {
  const many = Array.from({ length: 2000 }, (_, index) => index / 1000);
  const report = await explain(byMinute, [...many, 90], many, '--limit', '5');
  expect(report).toMatchObject({ counts: { joined: 4000, differentWindow: 1 }, omitted: 3996 });
  expect(report.elements.at(-1)!.verdict).toBe('differentWindow');
  expect(report.notes).toEqual([expect.stringContaining('4,000,000 pairs')]);
});

test.concurrent("a key's control characters stay text", async () => {
  const key = '\u009b2J\u202e';
  const { stdout } = await streamjoin(...argumentsFor(tenSeconds, [row(0, key)], []), '--key', key);
  expect(stdout).toContain('\\u009b2J\\u202e');
  expect(stdout).not.toMatch(/[\u009b\u202e]/);
});

test.concurrent.each([
  [['--key', 'a'], 'There is no join to explain'],
  [['join.ts', '--left', 'a.csv', '--key', 'a'], '--right is missing'],
  [['join.ts', '--stack', 'Shop', '--key', 'a'], 'join.ts does not go with --stack'],
  [['--stack', 'Shop', '--key', '[EWR, 1]'], `or this text as '"[EWR, 1]"'`],
  [['--stack', 'Shop', '--key', '[null]'], 'part of the key is null'],
])('refuses explain %j', async (args, message) => {
  expect(await streamjoin('explain', ...args)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});
