import { otherSide, type Side, SIDES } from '../../common/side';
import { type Point, thin } from '../../rules/watermark/progress';
import type { TickState } from '../../state/tick-state';
import type { GroupStatus } from './dispatch';

const MAX_UNFIRED = 64;

/** The event time of the oldest work that any key group has yet to finish. */
export const oldestWorkOf = (groups: readonly GroupStatus[]): number =>
  Math.min(...groups.map((group) => group.oldestWorkAt));

/** Of the lines that ticks published, each with its time, those that firings have not caught up with. */
export function stillUnfired(published: readonly Point[], groups: readonly GroupStatus[]): Point[] {
  const oldestWorkAt = oldestWorkOf(groups);
  const unfired = published.filter(([, line], index) => line >= oldestWorkAt && line !== published[index - 1]?.[1]);
  // The oldest is the measure, so it is kept exact.
  return [...unfired.slice(0, 1), ...thin(unfired.slice(1), MAX_UNFIRED)];
}

/**
 * An idle side keeps the lag that its last elements had. This is for how long it has kept back, by that lag, work that
 * the other side's watermark has passed.
 */
export function idleBehindMs({ sides }: Pick<TickState, 'sides'>, side: Side, oldestWorkAt: number): number {
  const { time, transport, stream } = sides[side];
  const { lastSentAt } = time.progress;
  if (!time.idle || lastSentAt === undefined || typeof stream?.idleAfter !== 'number') return 0;
  const passedMs = sides[otherSide(side)].time.watermark - Math.max(time.watermark, oldestWorkAt);
  return Math.max(0, Math.min(passedMs, transport.frontier - lastSentAt) - stream.idleAfter - stream.outOfOrderness);
}

/** For how long work has waited: on a watermark that stands still, on firings, or on a side that is idle and behind. */
export function stalledMs(state: TickState, groups: readonly GroupStatus[], now: number): number {
  const waitingSince = Math.min(
    state.unstalledAt ?? now,
    state.unfired?.[0]?.[0] ?? now,
    ...groups.map(({ cursor }) => cursor.plan?.progressAt ?? now),
  );
  return Math.max(now - waitingSince, ...SIDES.map((side) => idleBehindMs(state, side, oldestWorkOf(groups))));
}
