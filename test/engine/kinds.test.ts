import { HOUR } from '../../lib/common/duration';
import { createEngine } from '../../lib/engine/engine';
import { fireGroup } from '../../lib/engine/fire/fire';
import { raiseLine } from '../../lib/engine/manual-time';
import { Random } from '../../lib/local/random';
import { END_OF_TIME } from '../../lib/rules/time/instant';
import { countElements } from '../../lib/state/census';
import { bruteForce, intervalMatches, type Sided } from '../support/brute-force';
import { joinOf, type JoinSpec, lineOf } from '../support/join-spec';
import { randomNewSpec, randomSpec } from '../support/random-spec';
import { harness, NOW } from './harness';
import { type Move, randomEvents, randomMoves } from './moves';

// Each scenario runs on firings that pause at every chance, in processes that come and go, with little memory.

async function run(spec: JoinSpec, moves: Move[], random: Random, packedUpToMs = HOUR) {
  const definition = joinOf(spec, { id: (event) => event.id });
  const join = harness(definition, { packedUpToMs, passBytes: random.pick([400, 2000, 40_000_000]) });
  const clock = { time: NOW, now: () => clock.time++, sleep: async () => undefined };
  const start = () => createEngine(definition, { ...join.local.engine.ports, clock }, join.local.engine.settings);
  const processes = [start(), start()];
  const timeoutMs = random.pick([1, 8, 1e9]);
  let line = -1e15;
  const fire = async () => {
    await raiseLine(join.local.engine, line);
    for (let invocation = 0; invocation < 5000; invocation++) {
      if (random.chance(0.1)) processes[0] = start();
      if ((await fireGroup(random.pick(processes), 0, line, clock.time + timeoutMs)).ended === 'done') return;
    }
    throw new Error('The firing makes no progress.');
  };
  for (const move of moves) {
    if (typeof move === 'number') line = move;
    else expect((await join.send(move[0].side, move as never)).error).toBeUndefined();
    if (typeof move === 'number' || random.chance(0.5)) await fire();
  }
  line = END_OF_TIME;
  await fire();
  await join.local.end();
  return join;
}

const seeds = (count: number) => Array.from({ length: count }, (_, seed) => seed);

function check(seed: number, spec: JoinSpec, actual: unknown, expected: unknown) {
  expect({ seed, spec, outcome: actual }).toEqual({ seed, spec, outcome: expected });
}

test('as-of joins, early windows and conditions give what their definitions say', async () => {
  for (const seed of seeds(Number(process.env.SEEDS ?? 120))) {
    const random = new Random(seed);
    const spec = randomNewSpec(random, 1);
    const events = randomEvents(random);
    const moves = randomMoves(random, events, () => (spec.interval ? 0 : -1));
    const join = await run(spec, moves, random, random.pick([0, HOUR]));
    // Ties in time go by the order of sending, which the ids follow.
    check(seed, spec, [join.lines(), join.late, join.rejected], [bruteForce(spec, events), [], []]);
    if (spec.window?.kind === 'global') continue;
    const keepsVersions = spec.asOf && spec.asOf.tolerance === undefined;
    const versions = new Set(events.filter(({ side }) => keepsVersions && side === 'right').map(({ key }) => key));
    check(seed, spec, [join.liveState().length, countElements(join.liveState())], [versions.size, versions.size]);
  }
});

test('an early window sends each result once, under the id that it would have had', async () => {
  for (const seed of seeds(Number(process.env.SEEDS ?? 120))) {
    const random = new Random(seed);
    const spec = randomNewSpec(random, 1);
    if (!spec.early) continue;
    const moves = randomMoves(random, randomEvents(random), () => random.integer(-1, 4));
    const [early, plain] = [await run(spec, moves, random), await run({ ...spec, early: false }, moves, random)];
    const named = ({ results }) => results.map((result) => `${result.id} ${lineOf(result)}`).sort();
    const sent = spec.type === 'semi' ? [...new Set(named(early))] : named(early);
    check(seed, spec, [sent, early.late], [[...new Set(named(plain))], plain.late]);
  }
});

test('calendar windows hold the local day, week or month, through changes of the clock', async () => {
  const changes = [
    ['America/New_York', '2025-03-09T07:00Z'],
    ['America/Havana', '2025-11-02T05:00Z'],
    ['America/Santiago', '2025-09-07T04:00Z'],
    ['Australia/Lord_Howe', '2025-04-05T15:00Z'],
  ];
  for (const seed of seeds(20)) {
    const random = new Random(seed);
    const [timeZone, change] = random.pick(changes);
    const unit = random.pick(['day', 'day', 'week', 'month'] as const);
    const type = random.pick(['inner', 'fullOuter', 'semi'] as const);
    const more = random.pick([{}, { early: true }, { allowedLateness: 5 }]);
    const spec: JoinSpec = { type, window: { kind: 'calendar', unit, timeZone }, ...more };
    const events = randomEvents(random, unit === 'day' ? 2 * HOUR : 23 * HOUR, Date.parse(change));
    const join = await run(
      spec,
      randomMoves(random, events, () => -1),
      random,
    );
    check(seed, spec, [join.lines(), join.liveState()], [bruteForce(spec, events), []]);
  }
});

/** The rule for late elements, one arrival at a time. */
function withLateElements(spec: JoinSpec, moves: Move[]) {
  const { lower, upper, lowerExclusive, upperExclusive } = spec.interval!;
  const ahead = { left: upper - Number(upperExclusive), right: -lower - Number(lowerExclusive) };
  const isJudged = (side: string) =>
    spec.type === 'fullOuter' || spec.type === `${side}Outer` || (spec.type === 'anti' && side === 'left');
  const settles = (side: string, ts: number) => ts + Math.max(0, ahead[side]) + 1;
  const closes = ({ side, ts }: Sided) => {
    const other = side === 'left' ? 'right' : 'left';
    return isJudged(other) && !isJudged(side)
      ? Math.max(settles(side, ts), settles(other, ts + ahead[side]))
      : settles(side, ts);
  };
  const [seen, late, matched, lines] = [new Set<Sided>(), new Set<Sided>(), new Set<Sided>(), new Set<string>()];
  const emit = (left: Sided | null, right: Sided | null) => {
    const value = { left: left?.id ?? null, right: right?.id ?? null };
    const timestamp = Math.max(left?.ts ?? -Infinity, right?.ts ?? -Infinity);
    lines.add(lineOf({ key: (left ?? right)!.key, value, timestamp }));
  };
  let watermark = -Infinity;
  for (const move of moves) {
    if (typeof move === 'number') watermark = move;
    for (const event of typeof move === 'number' ? [] : move.filter((event) => !seen.has(event))) {
      if (event.ts < watermark) late.add(event);
      if (late.has(event) && spec.type === 'inner') continue;
      for (const held of seen) {
        const [left, right] = event.side === 'left' ? [event, held] : [held, event];
        if (held.side === event.side || !intervalMatches(spec, left, right) || closes(held) <= watermark) continue;
        matched.add(left).add(right);
        if (spec.type !== 'anti') emit(left, spec.type === 'semi' ? null : right);
      }
      seen.add(event);
    }
  }
  for (const event of seen) {
    if (isJudged(event.side) && !late.has(event) && !matched.has(event))
      emit(event.side === 'left' ? event : null, event.side === 'right' ? event : null);
  }
  return { lines: [...lines].sort(), late: [...late].map(({ id }) => id).sort() };
}

test.each([
  ['packed', HOUR],
  ['by key', 0],
])('a late element of an interval join matches what is not judged, and is never unmatched: %s', async (_name, upTo) => {
  for (const seed of seeds(Number(process.env.SEEDS ?? 300))) {
    const random = new Random(seed);
    const spec = { ...randomSpec(random, 1), on: random.chance(0.3) };
    if (!spec.interval) continue;
    const sent = new Set<Sided>();
    const moves = randomMoves(random, randomEvents(random), () => random.integer(0, 8))
      .map((move) => (typeof move === 'number' ? move : move.filter((event) => sent.size < sent.add(event).size)))
      .filter((move) => typeof move === 'number' || move.length > 0);
    // A watermark after each batch makes it a step of its own, so the order of arrival is the order of matching.
    let watermark = -1e15;
    const stepwise = moves.flatMap((move) => (typeof move === 'number' ? (watermark = move) : [move, watermark]));
    const join = await run(spec, stepwise, random, upTo);
    const late = join.late.map(({ body }) => JSON.parse(body).id).sort();
    check(seed, spec, { lines: join.lines(), late }, withLateElements(spec, moves));
    check(seed, spec, join.liveState(), []);
  }
});
