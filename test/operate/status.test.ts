import { calendar, resultsOf, session, stream, sliding, tumbling } from 'serverless-stream-join';
import { HOUR, MINUTE, SECOND } from '../../lib/common/duration';
import type { Join } from '../../lib/define/join';
import type { StreamOptions } from '../../lib/define/stream-options';
import type { Cause } from '../../lib/diagnose/status/cause';
import type { StatusReport } from '../../lib/diagnose/status/status-report';
import type { OutputQueue } from '../../lib/engine/contracts/ports';
import { work } from '../../lib/engine/work';
import { takeCensus } from '../../lib/operate/stored/census';
import { readJoinState } from '../../lib/operate/stored/join-state';
import { readControl } from '../../lib/state/control';
import { receive, scanTable, send } from '../support/emulators';
import { streamjoin, streamjoinJson } from './support/in-process';
import { LAYOUTS, StagedJoin } from './support/staged-join';
import { type Event, streams } from './support/streams';

const windowJoin = (options?: StreamOptions<Event>, size = '1h') =>
  streams(options)
    .windows.window(tumbling(size))
    .apply(() => 1);
const statusOf = async (staged: StagedJoin) => streamjoinJson<StatusReport>('status', await staged.publish());
const codes = ({ causes }: { causes: readonly Cause[] }) => causes.map(({ code }) => code);
const broken: OutputQueue = { sendBatch: () => Promise.reject(new Error('down')) };

/** A join whose sides each sent one element when it began. */
async function begun(join: Join, minutesAgo: number): Promise<StagedJoin> {
  const staged = await StagedJoin.create(join, minutesAgo);
  await staged.ingest('left', [{ key: 'a', at: staged.now }]);
  await staged.ingest('right', [{ key: 'a', at: staged.now }]);
  return staged;
}

describe('what holds a side back', () => {
  test.concurrent('a backlog, and whether anything drains it', async () => {
    const staged = await begun(windowJoin(), 4);
    await staged.runFor(1);
    await send(staged.deployment.leftQueue, Array(25).fill({}));
    await staged.runFor(3);
    const report = await statusOf(staged);
    expect(report.heldBy).toBe('left');
    expect(report.sides.left.causes).toEqual([
      { code: 'backlog', message: expect.stringContaining('25 messages'), advice: expect.any(String) },
    ]);
    expect(report.queues.left.visible).toBe(25);
  });

  test.concurrent('a failed batch', async () => {
    const staged = await begun(windowJoin(), 2);
    await staged.runFor(1);
    await staged.ingest('right', ['not JSON'], staged.engineWith({ rejected: broken }));
    await staged.runFor(1);
    const { sides } = await statusOf(staged);
    expect(codes(sides.right)).toEqual(['failedBatch']);
    expect(sides.right.causes[0]!.advice).toContain("right ingest function's log");
    expect(codes(sides.left)).not.toContain('failedBatch');
  });

  test.concurrent('messages in flight that are never acknowledged', async () => {
    const staged = await begun(windowJoin(), 3);
    await staged.runFor(1);
    await send(staged.deployment.leftQueue, [{}, {}, {}]);
    await receive(staged.deployment.leftQueue);
    await staged.runFor(2);
    expect((await statusOf(staged)).sides.left.causes).toMatchObject([
      { code: 'unacknowledged', message: expect.stringContaining('3 messages in flight') },
    ]);
  });

  test.concurrent('a silent side and when it will idle, beside one that flows', async () => {
    const staged = await begun(windowJoin({ idleAfter: '2h' }), 3);
    await staged.runFor(1);
    await staged.ingest('left', [{ key: 'b', at: staged.now }]);
    await staged.runFor(2);
    await staged.ingest('left', [{ key: 'b', at: staged.now }]);
    const { sides, heldBy } = await statusOf(staged);
    expect(heldBy).toBe('right');
    expect(codes(sides.left)).toEqual(['settling']);
    expect(sides.right.causes).toMatchObject([
      { code: 'silent', advice: expect.stringMatching(/idle in about 1h5[6-8]m/) },
    ]);
  });

  test.concurrent('an idle side', async () => {
    const staged = await begun(windowJoin(), 3);
    await staged.runFor(3);
    expect((await statusOf(staged)).sides.left).toMatchObject({ idle: true, causes: [{ code: 'idle' }] });
  });

  test.concurrent.each([
    ['1h', ['silent'], ['neverSent']],
    ['never', ['neverIdles'], ['neverSent', 'neverIdles']],
  ])('a side that never sent, with idleAfter %s', async (idleAfter, left, right) => {
    const staged = await StagedJoin.create(windowJoin({ idleAfter }), 2);
    await staged.ingest('left', [{ key: 'a', at: staged.now }]);
    await staged.runFor(2);
    const report = await statusOf(staged);
    expect([codes(report.sides.left), codes(report.sides.right)]).toEqual([left, right]);
    expect(report).toMatchObject({ watermark: null, heldBy: 'right' });
    expect(report.nextDue!.expectedAt === null).toBe(idleAfter === 'never');
  });

  test.concurrent('seconds read as milliseconds, in a join that is starting', async () => {
    const staged = await StagedJoin.create(windowJoin(), 0);
    await staged.ingest('left', [{ key: 'a', at: Math.floor(staged.now / 1000) }]);
    await staged.tick();
    expect(codes((await statusOf(staged)).sides.left)).toEqual(['starting', 'timestampUnit']);
  });
});

describe('what holds the whole join back', () => {
  test.concurrent('an empty table, which stays empty', async () => {
    const staged = await StagedJoin.create(windowJoin(), 0);
    expect(codes(await statusOf(staged))).toEqual(['ticksNotRunning', 'nothingSeen']);
    expect((await streamjoin('status', await staged.publish())).stdout).toContain('No tick has run yet');
    expect(await scanTable(staged.deployment.table)).toEqual([]);
  });

  test.concurrent('ticks that run, and nothing seen', async () => {
    const staged = await StagedJoin.create(windowJoin(), 1);
    await staged.runFor(1);
    expect(codes(await statusOf(staged))).toEqual(['nothingSeen']);
  });

  test.concurrent('ticks that have stopped', async () => {
    const staged = await begun(windowJoin(), 121);
    await staged.runFor(1);
    const report = await statusOf(staged);
    expect(report.causes).toMatchObject([{ code: 'ticksNotRunning', message: expect.stringMatching(/2h(\dm)? ago/) }]);
  });

  test.concurrent.each([
    [0, true, 'firingContinues'],
    [6, true, 'firingStuck'],
    [0, false, 'firingDue'],
    [6, false, 'firingStuck'],
  ])('a firing due %i minutes ago, begun %s, is %s', async (minutes, isBegun, code) => {
    const staged = await begun(windowJoin({ idleAfter: 'never' }, '1s'), minutes);
    await staged.tick({ line: staged.now + SECOND, fire: false });
    const failing = staged.engineWith({ results: broken });
    if (isBegun) await expect(work(failing, staged.firings[0]!, staged.now + MINUTE)).rejects.toThrow('down');
    staged.now += minutes * MINUTE;
    await staged.tick({ fire: false });
    expect(codes(await statusOf(staged))).toEqual([code]);
  });
});

describe('what waits', () => {
  const { windows, intervals } = streams();
  test.concurrent.each([
    ['tumbling', windows.window(tumbling('1h')).apply(() => 1), 2],
    ['sliding', windows.window(sliding('1h', '10m')).apply(() => 1), 13],
    ['session', windows.window(session('5m')).apply(() => 1), 3],
    [
      'interval',
      intervals
        .between(0, '1h')
        .fullOuter()
        .apply(() => 1),
      null,
    ],
  ])('in a %s join', async (_kind, join: Join, openWindows) => {
    const staged = await StagedJoin.create(join, 0);
    const hour = Math.floor(staged.now / HOUR) * HOUR - HOUR;
    await staged.ingest('left', [
      { key: 'a', at: hour },
      { key: 'a', at: hour + 10 * MINUTE },
      { key: 'b', at: hour },
    ]);
    await staged.ingest('right', [{ key: 'a', at: hour + 1 }]);
    await staged.tick({ line: hour + SECOND });
    const stack = await staged.publish();
    const before = await scanTable(staged.deployment.table);
    expect((await streamjoinJson<StatusReport>('status', stack)).stored).toEqual({
      elements: 4,
      keys: 2,
      openWindows,
      complete: true,
    });
    expect(await scanTable(staged.deployment.table)).toEqual(before);
    expect(await takeCensus((await readJoinState(staged.engine.ports))!, 1)).toMatchObject({ complete: false });
  });

  test.concurrent.each(LAYOUTS)(
    'an interval join counts what is new, and not what is spent: %s',
    async (layout, settings) => {
      const join = streams().intervals.between(0, '10s').leftOuter();
      const staged = await StagedJoin.create(
        join.apply(() => 1),
        0,
        undefined,
        settings,
      );
      const start = staged.now - MINUTE;
      await staged.ingest('left', [
        { key: 'a', at: start },
        { key: 'b', at: start + 25 * SECOND },
      ]);
      await staged.tick({ line: start + 22 * SECOND });
      await staged.ingest('right', [{ key: 'c', at: start + 30 * SECOND }]);
      const stored = { elements: 2, keys: 2, openWindows: null, complete: true };
      expect(await statusOf(staged)).toMatchObject({ layout, stored });
    },
  );

  test.concurrent('early calendar windows are counted by their days', async () => {
    const days = streams().windows.window(calendar('day', { timeZone: 'Asia/Kolkata' }));
    const staged = await StagedJoin.create(
      days
        .early()
        .leftOuter()
        .apply(() => 1),
      0,
    );
    const midnight = Date.parse('2026-03-08T18:30:00Z');
    await staged.ingest(
      'left',
      [-HOUR, -1, 0].map((ms) => ({ key: 'a', at: midnight + ms })),
    );
    await staged.tick({ line: midnight - 2 * HOUR });
    const { stored, nextDue } = await statusOf(staged);
    expect(stored).toEqual({ elements: 3, keys: 1, openWindows: 2, complete: true });
    expect(nextDue).toMatchObject({ watermark: midnight - 1 });
  });

  test.concurrent('an as-of join does not say that it stores nothing, and needs no new version to go on', async () => {
    const staged = await StagedJoin.create(
      streams()
        .asOf()
        .apply(() => 1),
      3,
    );
    await staged.ingest('right', [{ key: 'a', at: staged.now - 100 * HOUR }]);
    await staged.runFor(3);
    await staged.ingest('left', [{ key: 'a', at: staged.now }]);
    const { stdout } = await streamjoin('status', await staged.publish());
    expect(stdout).toMatch(/Stored +1 element of 1 key waiting, and versions of payments/);
    expect(stdout).toMatch(/Next due +at watermark \S+, (in about|any moment)/);
  });

  test.concurrent("a side that is another join's results waits for that join, however new its elements", async () => {
    const keyOf = ({ key }: Event) => key;
    const first = streams()
      .intervals.between(0, '1s')
      .apply((order) => order);
    const shipments = stream<Event>('shipments', { timestamp: ({ at }) => at });
    const chained = resultsOf(first).keyBy(keyOf).intervalJoin(shipments.keyBy(keyOf)).between(0, '1s');
    const staged = await StagedJoin.create(
      chained.apply(() => 1),
      2,
    );
    await staged.ingest('right', [{ key: 'a', at: staged.now }]);
    await staged.runFor(2);
    await staged.ingest('left', [{ id: 'r1', key: 'a', timestamp: staged.now, value: { key: 'a' } }]);
    await staged.tick();
    const { sides, nextDue, stored } = await statusOf(staged);
    expect(sides.left.causes).toMatchObject([{ code: 'upstream', message: expect.stringContaining('None has come') }]);
    expect({ stored, nextDue }).toMatchObject({ stored: { elements: 2 }, nextDue: { expectedAt: null } });
  });

  test.concurrent('calls that wait for a retry are named', async () => {
    const bounds = streams().intervals.between(0, '1s');
    const staged = await begun(
      bounds.apply(() => Promise.reject(new Error('down')), { retryFor: '1h' }),
      0,
    );
    await staged.tick();
    const retrying = (await statusOf(staged)).causes.find(({ code }) => code === 'retrying');
    expect(retrying?.message).toMatch(/1 call of the join function. The oldest has been failing/);
  });

  test.concurrent('the next firing comes when it is said to', async () => {
    const staged = await begun(windowJoin({ idleAfter: '10m' }, '1s'), 2);
    await staged.runFor(2);
    const { watermark, expectedAt } = (await statusOf(staged)).nextDue!;
    const hasReachedBy = async (time: number) => {
      staged.now = time;
      await staged.tick();
      return (await readControl(staged.engine.table))!.line >= watermark!;
    };
    expect(await hasReachedBy(expectedAt! - SECOND)).toBe(false);
    expect(await hasReachedBy(expectedAt! + SECOND)).toBe(true);
  });

  test.concurrent('the counts, as text', async () => {
    const staged = await begun(windowJoin({}, '1s'), 3);
    await staged.runFor(3);
    await staged.ingest('left', [{ key: 'a', at: 5 }, 'bad', 'worse']);
    await send(staged.deployment.rightDeadLetterQueue, [1, 2, 3]);
    const stack = await staged.publish();
    const { stdout } = await streamjoin('status', stack, '--join', 'Test');
    expect(stdout).toContain('results 1, late 1, rejected 2, dead letters 0 left and 3 right');
    expect(stdout).toContain(`streamjoin redrive ${stack} --join Test`);
    expect(stdout).toMatch(/Left +orders: watermark 20\d\d-.* behind the clock/);
  });
});
