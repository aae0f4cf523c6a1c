import assert from 'node:assert/strict';
import type { JoinResult } from '../../../lib';
import { MINUTE, SECOND } from '../../../lib/common/duration';
import { type Ids, lineOf } from '../../support/join-spec';
import type { History, Timed } from './history';

/** The most that the seeds' bounds, tolerances, windows and allowed lateness make a result wait after its timestamp. */
const LONGEST_WAIT_MS = 100 * SECOND;
/** How far behind results may be, beyond the delays that are configured, with no sign of it in the metric. */
const UNREPORTED_MS = 3 * MINUTE;

/** With no report for this long, the alarm is on. */
const MISSING_DATA_MS = 5 * MINUTE;

/** The time after `since` that lay in gaps between reports which set the alarm off. */
function unreportedMs(reports: History['stalls'], since: number): number {
  return reports.reduce((total, { at }, index) => {
    const before = reports[index - 1]?.at ?? at;
    return at - before > MISSING_DATA_MS ? total + Math.max(0, at - Math.max(before, since)) : total;
  }, 0);
}

/** Results keep up, or the stall alarm's metric shows by how much they do not. */
export function checkLiveness(
  { world, events, stalls, closedAt, failedAt }: History,
  results: Timed<JoinResult<Ids>>[],
) {
  const { idleAfter } = world.streamOptions;
  if (idleAfter === 'never' || world.spec.window?.kind === 'global') return;
  const lagMs = -Math.min(0, world.aheadMs.left, world.aheadMs.right);
  const delayMs = LONGEST_WAIT_MS + idleAfter + world.settings.settlingMs + UNREPORTED_MS;
  const sentAt = new Map(events.map((event) => [event.id, event.sentAt]));
  for (const result of results) {
    // A call that awaits its retry is counted by another metric.
    if (result.at >= closedAt || failedAt.has(JSON.stringify(result.value))) continue;
    const ids = [result.value.left ?? [], result.value.right ?? []].flat();
    const overdueAt = Math.max(result.timestamp + lagMs, ...ids.map((id) => sentAt.get(id)!)) + delayMs;
    const reports = stalls.filter(({ at }) => at > Math.max(overdueAt, world.upgrade?.endsAt ?? 0) && at < result.at);
    if (reports.length === 0) continue;
    // The metric starts again once the line moves, just before results leave. A lack of reports sets the alarm off too.
    const earlier = stalls.filter(({ at }) => at < result.at);
    const shownMs = Math.max(
      ...earlier.map(({ at, stalledMs }, index) => stalledMs + (stalls[index + 1]?.at ?? at) - at),
      earlier[0].at - world.start,
    );
    const owedMs = reports.at(-1)!.at - overdueAt - unreportedMs(earlier, overdueAt);
    assert.ok(
      shownMs >= owedMs,
      `the metric showed ${shownMs} ms while this was ${owedMs} ms overdue: ${lineOf(result)}`,
    );
  }
}

/** A join that this one feeds gets every result, and gets none for the first time at or behind a watermark passed on. */
export function checkFollower({ world, followed, results }: History) {
  if (!world.feedsAnother) return;
  const ids = new Set<string>();
  let passed = -Infinity;
  for (const message of followed) {
    if (!('id' in message)) passed = Math.max(passed, message.streamjoinWatermark);
    else if (ids.size < ids.add(message.id).size)
      assert.ok(message.timestamp > passed, `the watermark ${passed} was passed on before ${lineOf(message)}`);
  }
  for (const result of results) assert.ok(ids.has(result.id), `the follower never got ${lineOf(result)}`);
}
