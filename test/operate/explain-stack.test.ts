import { calendar, countTrigger, globalWindow, session, sliding, tumbling } from 'serverless-stream-join';
import { DAY, HOUR, SECOND } from '../../lib/common/duration';
import type { Join } from '../../lib/define/join';
import type { Explanation } from '../../lib/diagnose/explain/explanation';
import { scanTable, send } from '../support/emulators';
import { streamjoin, streamjoinJson } from './support/in-process';
import { addRedrivePolicy } from './support/redrive-policy';
import { depthOf, LAYOUTS, StagedJoin, visible } from './support/staged-join';
import { streams } from './support/streams';

const { windows, intervals, asOf } = streams();
const never = () => false;
const one = () => 1;
const START = Math.floor(Date.now() / HOUR) * HOUR - HOUR;
const at = (seconds: number) => START + seconds * SECOND;
const events = (seconds: readonly number[], key: string | string[] = 'a') =>
  seconds.map((time) => ({ key, at: at(time) }));
const explain = async (join: StagedJoin, key = 'a') =>
  streamjoinJson<Explanation>('explain', '--stack', await join.publish(), '--key', key);

/** A join that has taken in elements of one key, and whose watermark has then reached `line` seconds. */
async function staged(join: Join, left: number[], right: number[], line: number, settings = {}): Promise<StagedJoin> {
  const result = await StagedJoin.create(join, 0, undefined, settings);
  await result.ingest('left', events(left));
  await result.ingest('right', events(right));
  await result.tick({ line: at(line) });
  return result;
}

const byMinute = windows.window(tumbling('1m')).apply(one);
const tenSeconds = intervals.between(0, '10s').apply(one);
const sessions = windows.window(session('10s')).apply(one);
const everyThird = windows.window(globalWindow()).trigger(countTrigger(3)).apply(one);
const waiting = (outlook: string, watermark: number) => ({ verdict: 'waiting', outlook, until: { watermark } });

test.concurrent.each<[string, Join, number[], number[], number, object]>([
  ['a window that has yet to fire', byMinute, [1], [2], 0, waiting('joined', at(60) - 1)],
  ['a different window', byMinute, [59], [60], 0, waiting('differentWindow', at(60) - 1)],
  ['an early pair', windows.window(tumbling('1m')).early().apply(one), [1], [2], 0, { verdict: 'joined' }],
  [
    'a calendar day',
    windows.window(calendar('day')).apply(one),
    [1],
    [2],
    0,
    waiting('joined', START - (START % DAY) + DAY - 1),
  ],
  [
    'a window with a condition',
    windows.window(tumbling('1m')).on(never).apply(one),
    [1],
    [2],
    0,
    waiting('conditionUnknown', at(60) - 1),
  ],
  ['no version in force', asOf().apply(one), [1], [2], 0, waiting('noVersion', at(1))],
  [
    'a version to come',
    asOf({ direction: 'forward', tolerance: '5s' }).apply(one),
    [1],
    [2, 3],
    0,
    { ...waiting('joined', at(6)), version: at(2) },
  ],
  [
    'a version that may be a delete',
    asOf({ direction: 'nearest', tolerance: '1s', isDelete: never }).apply(one),
    [1],
    [2],
    0,
    waiting('conditionUnknown', at(2)),
  ],
  ['an open session and its buffered partner', sessions, [1], [9], 5, waiting('joined', at(19))],
  ['a different session', sessions, [1], [14], 5, waiting('differentSession', at(11))],
  ['a trigger that has not fired', everyThird, [1], [2], 5, { verdict: 'triggerNotFired' }],
  ['a trigger that has fired', everyThird, [1, 3], [2], 5, { verdict: 'joined' }],
  [
    'a sliding window that has fired',
    windows.window(sliding('1m', '10s')).apply(one),
    [1],
    [2],
    15,
    { verdict: 'joined' },
  ],
])('names %s', async (_name, join, left, right, line, first) => {
  const { elements } = await explain(await staged(join, left, right, line));
  expect(elements).toHaveLength(left.length + right.length);
  expect(elements[0]).toMatchObject(first);
});

const verdicts = async (join: StagedJoin) => (await explain(join)).elements.map(({ verdict }) => verdict).join(' ');

describe.each(LAYOUTS)('an interval join, %s', (layout, settings) => {
  const bounds = intervals.between(0, '10s');

  test.concurrent.each<[string, Join, number[], number[], number, object]>([
    ['no partner yet', tenSeconds, [1], [], 0, waiting('noPartner', at(11) + 1)],
    ['a match', tenSeconds, [1], [2], 0, { verdict: 'joined' }],
    ['a partner outside the bound', tenSeconds, [1], [14], 0, { outlook: 'outsideBound', nearest: { missMs: 3000 } }],
    ['a condition', bounds.on(never).apply(one), [1], [2], 0, { verdict: 'conditionUnknown' }],
  ])('names %s', async (_name, join, left, right, line, first) => {
    expect((await explain(await staged(join, left, right, line, settings))).elements[0]).toMatchObject(first);
  });

  test.concurrent('calls a pair joined only once it is', async () => {
    const join = await staged(tenSeconds, [1], [], 0, settings);
    await join.ingest('right', events([2]));
    expect(await verdicts(join)).toBe(layout === 'packed' ? 'waiting waiting' : 'joined joined');
  });

  test.concurrent.each([
    ['leftOuter', bounds.leftOuter().apply(one), 'joined late'],
    ['inner', tenSeconds, 'waiting late'],
  ])('lists a late element once, and what it matched: %s', async (_type, definition, expected) => {
    const join = await staged(definition, [1], [], 5, settings);
    await join.ingest('right', events([2]));
    await join.tick({ line: at(5) });
    expect(await verdicts(join)).toBe(expected);
  });
});

test.concurrent('an element that is spent is not listed, though its packed segment stays', async () => {
  const { elements } = await explain(await staged(tenSeconds, [1, 20], [], 15));
  expect(elements).toMatchObject([{ timestamp: at(20), verdict: 'waiting' }]);
});

test.concurrent("finds an as-of join's versions, by key and newly arrived", async () => {
  const join = await staged(asOf().apply(one), [30], [1, 2, 20], 10);
  await join.ingest('right', events([20]));
  const { elements } = await explain(join);
  expect(elements.map(({ timestamp, verdict }) => [timestamp, verdict])).toEqual([
    [at(2), 'stored'],
    [at(20), 'superseded'],
    [at(20), 'stored'],
    [at(30), 'waiting'],
  ]);
  expect(elements[3]!.reason).toContain(
    'takes the version in payments that is 10s earlier, the newest at or before it',
  );
});

test.concurrent("says that a key's result waits for a retry", async () => {
  const failing = intervals.between(0, '10s').apply(() => Promise.reject(new Error('down')), { retryFor: '1h' });
  const join = await staged(failing, [1], [2], 60);
  const stack = await join.publish();
  const notesOf = async (key: string) =>
    (await streamjoinJson<Explanation>('explain', '--stack', stack, '--key', key)).notes.join();
  expect(await notesOf('a')).toContain('no result yet: 1 call');
  expect(await notesOf('b')).not.toContain('no result yet');
});

test.concurrent('says until when an element waits, and what it has not read', async () => {
  const join = await StagedJoin.create(tenSeconds, 1);
  await join.ingest('left', [{ key: ['EWR', '1'], at: join.now }]);
  await join.runFor(1);
  await send(join.deployment.rightQueue, [{}]);
  const { stdout } = await streamjoin('explain', '--stack', await join.publish(), '--key', '["EWR", 1]');
  expect(stdout).toMatch(/still waiting for a partner, until the watermark reaches 20\S+ \((in about|any moment)/);
  expect(stdout).toContain('The input queues hold 1 message, not read here');
});

test.concurrent('finds late and rejected elements, whole, and leaves all as it was', async () => {
  const join = await staged(byMinute, [1], [2], 60);
  const padding = '"'.repeat(300_000);
  await join.ingest('right', [...events([3]), ...events([3], 'b'), { key: 'a', at: 'soon', padding }, { key: 'ab' }]);
  const stack = await join.publish();
  const before = await scanTable(join.deployment.table);
  const report = await streamjoinJson<Explanation>('explain', '--stack', stack, '--key', 'a');
  expect(report.counts).toEqual({ late: 1, rejected: 1 });
  expect(report.notes).toEqual([expect.stringContaining('already fired or expired is no longer stored')]);
  expect(await depthOf(join.deployment.lateQueue)).toEqual(visible(2));
  expect(await depthOf(join.deployment.rejectedQueue)).toEqual(visible(5));
  expect(await scanTable(join.deployment.table)).toEqual(before);
});

test.concurrent('leaves alone a queue whose receives count', async () => {
  const join = await staged(byMinute, [], [], 60);
  await addRedrivePolicy(join.deployment.lateQueue);
  await join.ingest('left', events([1]));
  expect(await explain(join)).toMatchObject({
    complete: false,
    notes: [expect.stringContaining('late queue was not read'), expect.any(String)],
  });
});

test.concurrent.each([byMinute, tenSeconds, sessions])(
  'finds other spellings of a key, in any group',
  async (definition) => {
    const join = await StagedJoin.create(definition, 0);
    await join.ingest('right', [...events([1], 'Ab'), ...events([1], 'AB'), ...events([1], ' ab')]);
    await join.tick({ line: at(1) });
    const report = await explain(join, 'ab');
    expect(report.summary).toContain('appears only with other case or spaces');
    expect(report.lookAlikes.map(({ key }) => key).sort()).toEqual([' ab', 'AB', 'Ab']);
  },
);

test.concurrent('a key that has fired is not called unseen', async () => {
  expect((await explain(await staged(byMinute, [1], [2], 60))).summary).toContain(
    'never seen, or all its elements have fired',
  );
});

test.concurrent("reads a hot key's sealed elements", async () => {
  const many = Array.from({ length: 300 }, (_, index) => index / 100);
  expect(await explain(await staged(sessions, many, [1], 5))).toMatchObject({ counts: { waiting: 301 }, omitted: 281 });
});
