import { continuousTrigger, globalWindow, type Join, stream, tumbling } from '../../lib';
import type { EngineSettings } from '../../lib/engine/contracts/settings';
import { createEngine } from '../../lib/engine/engine';
import { fireGroup } from '../../lib/engine/fire/fire';
import { ingest } from '../../lib/engine/ingest/receive';
import { raiseLine } from '../../lib/engine/manual-time';
import { intercepted } from '../../lib/local/faults';
import { bruteForce, type Sided } from '../support/brute-force';
import { joinOf, type JoinSpec } from '../support/join-spec';
import { harness, NOW } from './harness';

const left = stream('left', { timestamp: (event) => event.ts });
const right = stream('right', { timestamp: (event) => event.ts });
const key = (event) => event.key;
const events = (side: Sided['side'], count: number, ts = (index: number) => index): Sided[] =>
  Array.from({ length: count }, (_, index) => ({ side, id: `${side[0]}${index}`, key: 'k', ts: ts(index) }));

/** A join on a clock that each call to a port moves by 1 ms. An invocation that passes its deadline is killed. */
function timed(join: Join, settings: Partial<EngineSettings> = {}) {
  const test = harness(join, { packedUpToMs: 0, ...settings });
  const clock = { time: NOW, now: () => clock.time, sleep: async (ms: number) => void (clock.time += ms) };
  const start = (timeoutMs: number, change = {}) => {
    const deadline = clock.time + timeoutMs;
    const ports = intercepted(
      { ...test.local.engine.ports, clock },
      (_operation, _subject, call) => (++clock.time > deadline ? Promise.reject(new Error('killed')) : call()),
      () => false,
    );
    return { engine: createEngine(join, ports, { ...test.local.engine.settings, ...change }), deadline };
  };
  return {
    ...test,
    clock,
    ingestWithin(timeoutMs: number, side: Sided['side'], bodies: unknown[]) {
      const { engine, deadline } = start(timeoutMs);
      return ingest(
        engine,
        side,
        bodies.map((body, index) => ({ messageId: `m${index}`, body: JSON.stringify(body), sentAt: NOW })),
        deadline,
      );
    },
    /** Resolves to the number of invocations that it took. */
    async fireWithin(timeoutMs: number, through: number, settingsFor: (invocation: number) => object = () => ({})) {
      await raiseLine(test.local.engine, through);
      for (let invocation = 1; invocation <= 200; invocation++) {
        const { engine, deadline } = start(timeoutMs, settingsFor(invocation));
        if ((await fireGroup(engine, 0, through, deadline)).ended === 'done') return invocation;
      }
      throw new Error('The firing makes no progress.');
    },
  };
}

test('one call that collects more than an invocation can send goes on where it stopped', async () => {
  const join = timed(
    left
      .coGroup(right)
      .where(key)
      .equalTo(key)
      .window(tumbling(10))
      .process((_lefts, _rights, _context, out) => {
        for (let value = 0; value < 5000; value++) out.collect(value);
      }),
  );
  await join.send('left', events('left', 1));
  expect(await join.fireWithin(200, 100)).toBeGreaterThan(2);
  expect(join.results.map(({ value }) => value)).toEqual([...Array(5000).keys()]);
});

test('an ingest hands such a call to the watermark function', async () => {
  const join = timed(
    left
      .keyBy(key)
      .intervalJoin(right.keyBy(key))
      .between(0, 1)
      .process((_left, _right, _context, out) => {
        for (let value = 0; value < 5000; value++) out.collect(value);
      }),
  );
  await join.send('left', events('left', 1));
  expect(await join.ingestWithin(200, 'right', events('right', 1))).toMatchObject({
    failedMessageIds: [],
    leftWork: true,
  });
  expect(await join.fireWithin(200, 100)).toBeGreaterThan(2);
  expect(new Set(join.results.map(({ value }) => value)).size).toBe(5000);
});

test('a function that fails slowly does not get its ingest killed', async () => {
  const join = timed(
    left
      .keyBy(key)
      .intervalJoin(right.keyBy(key))
      .between(-9, 9)
      .apply(() => {
        join.clock.time += 5000;
        throw new Error('timed out');
      }),
  );
  await join.send('left', events('left', 4));
  expect((await join.ingestWithin(30_000, 'right', events('right', 1))).failedMessageIds).toEqual([]);
  await join.fireWithin(120_000, 100);
  expect(new Set(join.rejected.map(({ id }) => id)).size).toBe(4);
});

test('a batch of packed messages is acknowledged as far as time allows', async () => {
  const join = timed(joinOf({ type: 'inner', interval: { lower: 0, upper: 1 } }));
  await raiseLine(join.local.engine, 1e6);
  const packed = events('left', 6000);
  const { failedMessageIds } = await join.ingestWithin(900, 'left', [packed, packed, packed]);
  expect([failedMessageIds, join.late.length]).toEqual([['m1', 'm2'], 6000]);
});

test('judging a busy key whose elements all have partners can pause', async () => {
  const spec: JoinSpec = { type: 'anti', interval: { lower: 0, upper: 50 } };
  const [lefts, rights] = [events('left', 1500, (index) => 2 * index), events('right', 1400, (index) => 2 * index + 1)];
  const join = timed(joinOf(spec));
  await join.send('left', lefts);
  await join.send('right', rights);
  await raiseLine(join.local.engine, 5000);
  const hurried = join.engineWith((_operation, _subject, call) => (join.clock.time++, call()), { clock: join.clock });
  expect(await fireGroup(hurried, 0, 5000, NOW + 30)).toMatchObject({ ended: 'continued', results: 0 });
  await join.fireWithin(500, 5000);
  expect(join.lines()).toEqual(bruteForce(spec, [...lefts, ...rights]));
});

test('timers that make no calls can pause, and go on from where they stopped', async () => {
  const ticking = continuousTrigger(1);
  let timers = 0;
  const onTimer = (time, context) => (timers++, join.clock.time++, ticking.onTimer!(time, context));
  const join = timed(
    left
      .join(right)
      .where(key)
      .equalTo(key)
      .window(globalWindow())
      .trigger({ ...ticking, onTimer })
      .apply(() => 0),
    { passBytes: 4000 },
  );
  await join.send('left', events('left', 1));
  expect(await join.fireWithin(500, 3000)).toBeGreaterThan(5);
  expect(timers).toBe(3000);
});

test.each<JoinSpec['window']>([
  { kind: 'tumbling', size: 1000 },
  { kind: 'session', gap: 10 },
])("a change of the function's memory in the middle of a large key loses no pair: %j", async (window) => {
  const spec: JoinSpec = { type: 'inner', window };
  const all = [...events('left', 60), ...events('right', 60)];
  const join = timed(joinOf(spec), { passBytes: 10_000 });
  for (const event of all) await join.send(event.side, [{ ...event }]);
  await join.local.advanceTo(65);
  expect(
    await join.fireWithin(200, 2000, (invocation) => ({ passBytes: invocation === 1 ? 10_000 : 80_000 })),
  ).toBeGreaterThan(1);
  expect(join.lines()).toEqual(bruteForce(spec, all));
});

test("a semi join's result comes once, wherever a page of its probe ends", async () => {
  const join = harness(joinOf({ type: 'semi', interval: { lower: 0, upper: 100 } }), { packedUpToMs: 0 });
  const query = join.local.store.query.bind(join.local.store);
  join.local.store.query = (request) => query({ ...request, limit: Math.min(3, request.limit ?? 3) });
  await join.send('left', events('left', 20));
  for (const event of events('right', 2, () => 50)) await join.send('right', [{ ...event }]);
  expect(join.results).toHaveLength(20);
});
