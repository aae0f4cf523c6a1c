import assert from 'node:assert/strict';
import type { JoinResult } from '../../../lib';
import { groupBy } from '../../../lib/common/batching';
import { SECOND } from '../../../lib/common/duration';
import { resultMessage } from '../../../lib/engine/calls/call';
import { callFromText } from '../../../lib/engine/calls/call-text';
import { type Ids, idsOf, lineOf } from '../../support/join-spec';
import { checkAsOfKey } from './as-of';
import { eventIdOf, type History, type Timed } from './history';
import { checkIntervalKey } from './intervals';
import { checkWindowKey } from './windows';

/** What `redrive` would make of each rejected call. The function must have failed on it, for all of `retryFor`. */
function rejectedCalls({ rejected, failedAt, world }: History): Timed<JoinResult<Ids>>[] {
  // The clock of a process that was paused is behind by as long.
  const doubtMs = world.conditions.faults!.watermark.pauses > 0 ? 70 * SECOND : 0;
  return rejected
    .filter(({ stage }) => stage === 'join')
    .map(({ call, body, reason, at }) => {
      const { left, right } = JSON.parse(body);
      const value = JSON.stringify({ left: idsOf(left), right: idsOf(right) });
      const isEarned = at >= (failedAt.get(value) ?? Infinity) + (world.calls.retryFor ?? 0) - doubtMs;
      assert.ok(isEarned && reason.includes('is down'), `${value} was wrongly rejected: ${reason}`);
      return { ...JSON.parse(resultMessage(callFromText({ call: call!, body }), 0, value).body), at };
    });
}

/** The first sending of each result, which must be the same every time. */
export function distinctResults(history: History): Timed<JoinResult<Ids>>[] {
  const all = [...history.results, ...rejectedCalls(history)];
  return [...groupBy(all, ({ id }) => id)].map(([id, copies]) => {
    const lines = [...new Set(copies.map(lineOf))];
    assert.equal(lines.length, 1, `the id ${id} was given to different results: ${lines}`);
    return copies.reduce((first, copy) => (copy.at < first.at ? copy : first));
  });
}

export function checkRejectedInput({ rejected, brokenBodies }: History) {
  const bodies = rejected.filter(({ stage }) => stage === 'ingest').map(({ body }) => body);
  assert.deepEqual([...new Set(bodies)].sort(), brokenBodies.toSorted(), 'the rejected queue is wrong');
}

/** Nothing lost, false, under two ids or counted twice: each key's distinct results are the definition's. */
export async function checkResults(history: History, results: JoinResult<Ids>[]) {
  const { spec } = history.world;
  const late = new Set(history.late.map(eventIdOf));
  const byKey = groupBy(results, ({ key }) => key);
  const check = spec.interval ? checkIntervalKey : spec.asOf ? checkAsOfKey : checkWindowKey;
  for (const [key, events] of groupBy(history.events, (event) => event.key))
    await check(history, { key, events, late, results: byKey.get(key) ?? [] });
}
