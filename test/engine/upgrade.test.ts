import { calendar, type Join, stream, tumbling } from '../../lib';
import { createEngine } from '../../lib/engine/engine';
import { ingest } from '../../lib/engine/ingest/receive';
import { tick } from '../../lib/engine/tick/tick';
import { work } from '../../lib/engine/work';
import { Random } from '../../lib/local/random';
import { END_OF_TIME } from '../../lib/rules/time/instant';
import { bruteForce } from '../support/brute-force';
import { joinOf, type JoinSpec, lineOf } from '../support/join-spec';
import { randomSpec } from '../support/random-spec';
import { hasRelease, released } from '../support/released';
import { harness, NOW } from './harness';
import { type Move, randomEvents, randomMoves } from './moves';

const current = { joinOf, createEngine, ingest, work, tick };
if (!hasRelease) console.warn('The last release is not in this checkout, so upgrading from it is not tested.');
const withRelease = hasRelease ? describe : describe.skip;

/** Runs each invocation on the code that `choose` gives, with firings that pause at every chance. */
async function run(spec: JoinSpec, moves: Move[], passBytes: number, choose: (move: number) => typeof current) {
  const join = harness(joinOf(spec));
  const clock = { time: NOW, now: () => clock.time++, sleep: async () => undefined };
  const ports = { ...join.local.engine.ports, clock, work: { sendBatch: async () => [] } };
  const start = (code) => code.createEngine(code.joinOf(spec), ports, { keyGroups: 1, passBytes });
  await released().tick(start(released()), { line: -1e15 });
  for (const [index, move] of [...moves, END_OF_TIME].entries()) {
    let code = choose(index);
    if (typeof move !== 'number') {
      const messages = move.map((event) => ({ messageId: event.id, body: JSON.stringify(event), sentAt: NOW }));
      expect((await code.ingest(start(code), move[0].side, messages, clock.time + 6)).error).toBeUndefined();
      continue;
    }
    await code.tick(start(code), { line: move });
    for (let ended; ended !== 'done'; code = choose(index))
      ({ ended } = (await code.work(start(code), { type: 'fire', group: 0, through: move }, clock.time + 4)) as never);
  }
  const results = [...new Set(join.results.map((result) => `${result.id} ${lineOf(result as never)}`))].sort();
  return { ...join, named: results };
}

withRelease('a table that the last release made', () => {
  test('gives the same results under the same ids through an upgrade, with both running, and a rollback', async () => {
    for (let seed = 0; seed < Number(process.env.SEEDS ?? 50); seed++) {
      const random = new Random(seed);
      const spec = randomSpec(random, 1);
      if (spec.window?.kind === 'global') continue;
      const events = randomEvents(random);
      const moves = randomMoves(random, events, () => (spec.interval ? 0 : -1));
      const passBytes = random.pick([700, 40_000_000]);
      const rollsBackAt = random.pick([Infinity, moves.length - 3]);
      const before = await run(spec, moves, passBytes, released);
      const mixed = await run(spec, moves, passBytes, (move) =>
        move < 3 || move > rollsBackAt || random.chance(0.4) ? released() : current,
      );
      expect({ spec, results: mixed.named }).toEqual({ spec, results: before.named });
      expect([mixed.lines(), mixed.late, mixed.liveState()]).toEqual([bruteForce(spec, events), [], []]);
      expect(new Set(mixed.local.store.items().map(({ v }) => v))).toEqual(new Set([1]));
    }
  });

  test('that holds a late payment for matching is not misread after a rollback', async () => {
    const spec: JoinSpec = { type: 'anti', interval: { lower: 0, upper: 100 } };
    const event = (side, ts) => [{ side, ts, id: side, key: 'k' }];
    const moves = [event('left', 1), 50, event('right', 20), 60];
    expect((await run(spec, moves, 4000, () => current)).lines()).toEqual([]);
    // The last release calls the order unpaid, as it always did, and gives no pair.
    const rolledBack = await run(spec, moves, 4000, (move) => (move < 3 ? current : released()));
    expect([rolledBack.lines(), rolledBack.late.length]).toEqual([['k "left"+null @1'], 1]);
  });
});

withRelease('the last release', () => {
  const key = (event) => event.key;
  const [left, right] = ['left', 'right'].map((name) => stream(name, { timestamp: (event) => event.ts }));
  const windowed = (windows = tumbling(10) as never, from = left) =>
    from.join(right).where(key).equalTo(key).window(windows);
  const none = () => 0;
  const TUMBLING: JoinSpec = { type: 'inner', window: { kind: 'tumbling', size: 10 } };
  const INTERVAL: JoinSpec = { type: 'inner', interval: { lower: 0, upper: 5 } };

  async function outcomeOn(join: ReturnType<typeof harness>, spec: JoinSpec) {
    const { createEngine, joinOf, ingest } = released();
    const engine = createEngine(joinOf(spec), join.local.engine.ports, { keyGroups: 1 });
    const message = { messageId: 'm', body: '{"id":"r","key":"k","ts":2}', sentAt: NOW };
    return ingest(engine, 'right', [message], NOW + 30_000);
  }

  test.each<[string, () => Join, JoinSpec]>([
    ['packed elements', () => joinOf(INTERVAL), INTERVAL],
    ['early windows', () => windowed().early().apply(none), TUMBLING],
    [
      'a condition',
      () =>
        windowed()
          .on(() => true)
          .apply(none),
      TUMBLING,
    ],
    ['calendar windows', () => windowed(calendar('day') as never).apply(none), TUMBLING],
    ['an as-of join', () => left.keyBy(key).asOfJoin(right.keyBy(key)).apply(none), INTERVAL],
    [
      'mapped elements',
      () =>
        windowed(
          undefined,
          left.map((event) => event),
        ).apply(none),
      TUMBLING,
    ],
  ])('refuses a table with %s, and changes nothing', async (_name, define, spec) => {
    const join = harness(define());
    await join.send('left', [{ id: 'l', key: 'k', ts: 1 }]);
    const before = join.local.store.items();
    const { error, failedMessageIds } = await outcomeOn(join, spec);
    expect([String(error), failedMessageIds]).toEqual([expect.stringContaining('state in format 2'), ['m']]);
    expect(join.local.store.items()).toEqual(before);
  });

  test('refuses a table of its own once the join has adopted retryFor', async () => {
    const join = harness(windowed().apply(none, { retryFor: '1h' }));
    expect((await outcomeOn(join, TUMBLING)).error).toBeUndefined();
    await join.send('left', [{ id: 'l', key: 'k', ts: 1 }]);
    expect(String((await outcomeOn(join, TUMBLING)).error)).toContain('state in format 2');
  });

  test('reads a new table that uses nothing new', async () => {
    const join = harness(joinOf(TUMBLING));
    await join.send('left', [{ id: 'l', key: 'k', ts: 1 }]);
    expect((await outcomeOn(join, TUMBLING)).error).toBeUndefined();
    await join.local.end();
    expect(join.lines()).toEqual(['k "l"+"r" @9 [0,10)']);
  });
});
