import assert from 'node:assert/strict';
import type { JoinResult, LateRecord, RejectedRecord } from '../../lib';
import { groupBy } from '../../lib/state/batching';
import { inTimeOrder } from '../../lib/state/entry';
import { bruteForce, intervalMatches, type Sided } from '../support/brute-force';
import { type Ids, lineOf, runScenario, type ScenarioStep } from '../support/join-spec';
import type { FilingSpy } from './filing-spy';
import type { Sent } from './producers';
import type { World } from './world';

/** Everything that a run sent and received, repeats included. */
export interface History extends Sent {
  world: World;
  spy: FilingSpy;
  results: JoinResult<Ids>[];
  late: LateRecord[];
  rejected: RejectedRecord[];
}

const lateIds = ({ late }: History) => new Set<string>(late.map(({ body }) => JSON.parse(body).id));

export function checkOneContentPerId({ results }: History) {
  for (const [id, copies] of groupBy(results, (result) => result.id)) {
    assert.equal(
      new Set(copies.map(lineOf)).size,
      1,
      `the id ${id} was given to different results: ${copies.map(lineOf)}`,
    );
  }
}

export function checkRejected({ rejected, brokenBodies }: History) {
  assert.deepEqual(
    [...new Set(rejected.map(({ body }) => body))].sort(),
    brokenBodies.toSorted(),
    'the rejected queue is wrong',
  );
}

export function checkTransportMadeNothingLate(history: History) {
  if (!history.world.nothingMayBeLate) return;
  assert.deepEqual([...lateIds(history)], [], 'elements were late though their producer kept its bound');
  for (const [id, filed] of history.spy.filed) {
    assert.ok(!filed.straggler && filed.filedAt === filed.timestamp, `${id} took effect behind the watermark`);
  }
}

/** An element that a dead batch had stored, and that was late when it came again, may have met some partners. */
function checkDoubtfulIntervalKey(
  { world: { spec } }: History,
  events: Sided[],
  onTime: Sided[],
  actual: JoinResult<Ids>[],
) {
  const lines = actual.map(lineOf);
  const [withAll, withoutLate] = [bruteForce(spec, events), bruteForce(spec, onTime)];
  for (const line of withoutLate) assert.ok(!withAll.includes(line) || lines.includes(line), `lost: ${line}`);
  assert.equal(new Set(lines).size, lines.length, 'a result came under two ids');
  for (const result of actual) {
    if (withAll.includes(lineOf(result))) continue;
    const event = events.find(({ id }) => id === (result.value.left ?? result.value.right))!;
    const isPartner = (other: Sided) =>
      other.side !== event.side &&
      (event.side === 'left' ? intervalMatches(spec, event, other) : intervalMatches(spec, other, event));
    const isUnmatched = spec.type !== 'semi' && (result.value.left === null || result.value.right === null);
    assert.ok(isUnmatched && !onTime.some(isPartner), `false: ${lineOf(result)}`);
  }
}

/** What the engine gives with no faults for the same arrivals. The comparison with Flink vouches for that. */
async function undisturbed({ world, spy }: History, events: Sided[]) {
  const steps = events.flatMap((event): ScenarioStep[] => {
    const { straggler, filedAt } = spy.filed.get(event.id)!;
    const send = { [event.side]: event } as ScenarioStep;
    return straggler ? [{ watermark: filedAt }, send] : [send];
  });
  const driver = await runScenario(world.spec, [...steps, { end: true }], { keyGroups: 1, now: 2e12 });
  return { lines: driver.results.map(lineOf).sort(), late: driver.late.map(({ body }) => JSON.parse(body).id).sort() };
}

/** Every order in which stragglers that met the same watermark may have been judged. */
function orders(events: Sided[], tie: (event: Sided) => number | undefined): Sided[][] {
  if (events.length === 0) return [[]];
  const candidates = events.filter(
    (event, index) => index === 0 || (tie(event) !== undefined && tie(event) === tie(events[0])),
  );
  return candidates.flatMap((first) =>
    orders(
      events.filter((event) => event !== first),
      tie,
    ).map((rest) => [first, ...rest]),
  );
}

const MAX_ORDERS = 20_000;

/** Resolves to false if there are too many possible orders to try. */
async function checkKeyWithStragglers(history: History, events: Sided[], lines: string[]): Promise<boolean> {
  const tie = ({ id }: Sided) =>
    history.spy.filed.get(id)!.straggler ? history.spy.filed.get(id)!.filedAt : undefined;
  const ties = [
    ...groupBy(
      events.filter((event) => tie(event) !== undefined),
      tie,
    ).values(),
  ];
  const count = ties
    .flatMap((tied) => tied.map((_event, index) => index + 1))
    .reduce((product, factor) => product * factor, 1);
  const actual = {
    lines,
    late: events
      .map(({ id }) => id)
      .filter((id) => lateIds(history).has(id))
      .sort(),
  };
  for (const order of count > MAX_ORDERS ? [events] : orders(events, tie)) {
    if (JSON.stringify(await undisturbed(history, order)) === JSON.stringify(actual)) return true;
  }
  if (count <= MAX_ORDERS)
    assert.deepEqual(actual, await undisturbed(history, events), 'the results differ from those of an undisturbed run');
  return false;
}

/**
 * Nothing lost, nothing false, nothing under two ids and nothing counted twice: each key's distinct results are
 * exactly the definition's. Resolves to the number of keys that could not be decided.
 */
export async function checkResults(history: History): Promise<number> {
  const { world, spy } = history;
  const { spec } = world;
  const late = lateIds(history);
  const distinct = groupBy(
    new Map(history.results.map((result) => [result.id, result])).values(),
    (result) => result.key,
  );
  let undecided = 0;
  for (const [key, events] of groupBy(history.events, (event) => event.key)) {
    const actual = distinct.get(key) ?? [];
    const lines = actual.map(lineOf).sort();
    if (spec.interval) {
      const onTime = events.filter(({ id }) => !late.has(id));
      if (events.some(({ id }) => late.has(id) && spy.stored.has(id)))
        checkDoubtfulIntervalKey(history, events, onTime, actual);
      else assert.deepEqual(lines, bruteForce(spec, onTime), `the results for key ${key} are wrong`);
      continue;
    }
    const hasWindow = (event: Sided) => bruteForce({ window: spec.window, type: 'coGroup' }, [event]).length > 0;
    for (const event of events)
      assert.ok(spy.filed.has(event.id) || late.has(event.id) || !hasWindow(event), `${event.id} vanished`);
    const filedOf = (event: Sided) => spy.filed.get(event.id)!;
    const filed = events.filter(({ id }) => spy.filed.has(id));
    // Stragglers at a watermark come after the on-time elements of that millisecond.
    const place = (event: Sided) => filedOf(event).filedAt + (filedOf(event).straggler ? 0.5 : 0);
    filed.sort((a, b) => place(a) - place(b) || inTimeOrder(filedOf(a), filedOf(b)));
    if (filed.some((event) => filedOf(event).straggler))
      undecided += Number(!(await checkKeyWithStragglers(history, filed, lines)));
    else {
      const effective = filed.map((event) => ({ ...event, filedAt: filedOf(event).filedAt }));
      assert.deepEqual(lines, bruteForce(spec, effective), `the results for key ${key} are wrong`);
    }
  }
  return undecided;
}
