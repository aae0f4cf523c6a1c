import assert from 'node:assert/strict';
import type { JoinResult, LateRecord, RejectedRecord } from '../../lib';
import { groupBy } from '../../lib/common/batching';
import { bruteForce, intervalMatches, type Sided } from '../support/brute-force';
import { type Ids, lineOf, runScenario, type ScenarioStep } from '../support/join-spec';
import type { Filed } from './filing-spy';
import type { Sent } from './producers';
import type { World } from './world';

/** Everything that a run sent and received, repeats included. */
export interface History extends Sent {
  world: World;
  filed: Map<string, Filed>;
  stored: Set<string>;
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
  for (const [id, filed] of history.filed) {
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
async function undisturbed({ world, filed }: History, events: Sided[]) {
  const steps = events.flatMap((event): ScenarioStep[] => {
    const { straggler, filedAt } = filed.get(event.id)!;
    const send = { [event.side]: event } as ScenarioStep;
    return straggler ? [{ watermark: filedAt }, send] : [send];
  });
  const driver = await runScenario(world.spec, [...steps, { end: true }], { keyGroups: 1, now: 2e12 });
  return { lines: driver.results.map(lineOf).sort(), late: driver.late.map(({ body }) => JSON.parse(body).id).sort() };
}

/** Nothing lost, false, under two ids or counted twice: each key's distinct results are exactly the definition's. */
export async function checkResults(history: History) {
  const { filed, stored } = history;
  const { spec } = history.world;
  const late = lateIds(history);
  const distinct = groupBy(
    new Map(history.results.map((result) => [result.id, result])).values(),
    (result) => result.key,
  );
  for (const [key, events] of groupBy(history.events, (event) => event.key)) {
    const actual = distinct.get(key) ?? [];
    const lines = actual.map(lineOf).sort();
    const wrong = `the results for key ${key} are wrong`;
    if (spec.interval) {
      const onTime = events.filter(({ id }) => !late.has(id));
      if (events.some(({ id }) => late.has(id) && stored.has(id)))
        checkDoubtfulIntervalKey(history, events, onTime, actual);
      else assert.deepEqual(lines, bruteForce(spec, onTime), wrong);
      continue;
    }
    const hasWindow = (event: Sided) => bruteForce({ window: spec.window, type: 'coGroup' }, [event]).length > 0;
    for (const event of events)
      assert.ok(filed.has(event.id) || late.has(event.id) || !hasWindow(event), `${event.id} vanished`);
    const effective = [...filed].flatMap(([id, { filedAt }]) =>
      events.filter((event) => event.id === id).map((event) => ({ ...event, filedAt })),
    );
    if (effective.some(({ id }) => filed.get(id)!.straggler)) {
      const lateOfKey = effective
        .map(({ id }) => id)
        .filter((id) => late.has(id))
        .sort();
      assert.deepEqual({ lines, late: lateOfKey }, await undisturbed(history, effective), wrong);
    } else assert.deepEqual(lines, bruteForce(spec, effective), wrong);
  }
}
