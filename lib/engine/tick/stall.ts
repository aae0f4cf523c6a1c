import { otherSide, type Side, SIDES } from '../../common/side';
import { type Point, thin } from '../../rules/watermark/progress';
import type { ReadyWork, TickState } from '../../state/tick-state';
import type { GroupStatus } from './dispatch';

const MAX_UNFIRED = 64;

/** The event time of the oldest work that any key group has yet to finish. */
export const oldestWorkOf = (groups: readonly GroupStatus[]): number =>
  Math.min(...groups.map((group) => group.oldestWorkAt));

/**
 * Whether the line is set by a side of which nothing is stored yet, and whose frontier stands still. The other side's
 * elements still nudge its watermark, which is no progress.
 */
export function isHeldByTransport(before: TickState['sides'], sides: TickState['sides']): boolean {
  const side = sides.left.time.watermark <= sides.right.time.watermark ? 'left' : 'right';
  return !sides[side].time.progress.first && sides[side].transport.frontier === before[side].transport.frontier;
}

/** Of the lines that ticks published, each with its time, those that firings have not caught up with. */
export function stillUnfired(published: readonly Point[], groups: readonly GroupStatus[]): Point[] {
  const oldestWorkAt = oldestWorkOf(groups);
  const unfired = published.filter(([, line], index) => line >= oldestWorkAt && line !== published[index - 1]?.[1]);
  // The oldest is the measure, so it is kept exact.
  return [...unfired.slice(0, 1), ...thin(unfired.slice(1), MAX_UNFIRED)];
}

/** The groups that have work which needs no watermark. Each keeps its time for as long as no firing gets on with it. */
export function stillReady(before: readonly ReadyWork[], groups: readonly GroupStatus[], now: number): ReadyWork[] {
  const earlier = new Map(before.map((work) => [work[0], work]));
  return groups.flatMap(({ group, cursor, oldestReadyAt }): ReadyWork[] => {
    if (oldestReadyAt === undefined) return [];
    const [, since = now, steps, oldest = -Infinity] = earlier.get(group) ?? [];
    return [[group, steps === cursor.steps && oldestReadyAt <= oldest ? since : now, cursor.steps, oldestReadyAt]];
  });
}

/**
 * For how long elements stamped ahead of their send time have waited for a side that follows older ones. While the side
 * sends, that counts only as they keep coming, so that a stray in a replay is no stall.
 */
export function overruledMs({ sides }: Pick<TickState, 'sides'>, side: Side): number {
  const { time, transport, stream } = sides[side];
  if (!time.trust?.aheadSpan || !stream || stream.followsMarks) return 0;
  const [from, to] = time.trust.aheadSpan;
  const reached = time.watermark + stream.outOfOrderness;
  return to > reached ? (time.idle ? transport.frontier : to) - Math.max(from, reached) : 0;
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

/** For how long work has waited: on a watermark that stands still, on firings, or on a side that is left behind. */
export function stalledMs(state: TickState, groups: readonly GroupStatus[], now: number): number {
  const waitingSince = Math.min(
    state.unstalledAt ?? now,
    state.unfired?.[0]?.[0] ?? now,
    ...(state.ready ?? []).map(([, since]) => since),
    ...groups.map(({ cursor }) => cursor.plan?.progressAt ?? now),
  );
  const behind = SIDES.flatMap((side) => [idleBehindMs(state, side, oldestWorkOf(groups)), overruledMs(state, side)]);
  return Math.max(now - waitingSince, ...behind);
}
