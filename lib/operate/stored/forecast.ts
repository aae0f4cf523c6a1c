import { MINUTE } from '../../common/duration';
import { otherSide, type Side, SIDES } from '../../common/side';
import { DEFAULT_SETTINGS } from '../../engine/contracts/settings';
import type { Point } from '../../rules/watermark/progress';
import { frontierLagMs, type Guide, guideFrom, lastHeardAt } from '../../rules/watermark/side-watermark';
import type { JoinState } from './join-state';

/** The schedule fires each minute, anywhere in that minute. */
const MISSED_TICKS_MS = 3 * MINUTE;

export function ticksAreRunning({ tickedAt, now }: JoinState): boolean {
  return tickedAt !== undefined && now - tickedAt <= MISSED_TICKS_MS;
}

/** How long after it is sent a message moves the watermark. Nothing while the frontier is held up. */
export function settlingLagMs(state: JoinState, side: Side): number | undefined {
  const { limit, frontier } = state.sides[side].transport;
  if (!ticksAreRunning(state)) return undefined;
  if (limit === 'settling') return state.tickedAt! - frontier;
  return limit === 'starting' ? (state.settlingMs ?? DEFAULT_SETTINGS.settlingMs) : undefined;
}

/** The newest element that a side has sent, whether or not the frontier has passed it. */
export function newestPoint({ sides, progress }: JoinState, side: Side): Point | undefined {
  const { newest } = sides[side].time;
  const points = [...(newest ? [newest] : []), ...progress[side].plausible, ...progress[side].ahead];
  return points.sort((a, b) => a[1] - b[1] || a[0] - b[0]).at(-1);
}

/** What a side goes by while it has never sent. */
export function guideOf(state: JoinState, side: Side): Guide | undefined {
  const other = otherSide(side);
  const { time, stream } = state.sides[other];
  return guideFrom({ ...time, progress: state.progress[other], newest: newestPoint(state, other) }, stream);
}

/** Whether the frontier has passed all that the side has sent. */
export function isQuiet({ sides, progress }: JoinState, side: Side): boolean {
  return (progress[side].lastSentAt ?? -Infinity) < sides[side].transport.frontier;
}

/** The frontier at which a side's watermark reaches `watermark`, if nothing more is sent and it ever does. */
function frontierFor(state: JoinState, side: Side, watermark: number): number {
  const { stream } = state.sides[side];
  if (!stream) return Infinity;
  const { marks } = state.progress[side];
  const plausible = stream.followsMarks ? [] : state.progress[side].plausible;
  const needed = watermark + stream.outOfOrderness + 1;
  const enough = [...marks.filter(([, time]) => time >= watermark), ...plausible.filter(([, time]) => time >= needed)];
  const bySending = Math.min(...enough.map(([sentAt]) => sentAt));
  const lagMs = frontierLagMs(stream);
  if (lagMs !== undefined) return Math.min(bySending, watermark + lagMs);
  const { idleAfter } = stream;
  if (idleAfter === 'never') return bySending;
  const guide = guideOf(state, side);
  const heardAt = lastHeardAt(state.progress[side], stream, guide);
  const anchors = [newestPoint(state, side) ?? guide?.newest, marks.at(-1) ?? state.sides[side].time.mark];
  const byIdling = anchors.flatMap((anchor) =>
    anchor ? Math.max(anchor[0] + needed - anchor[1], heardAt) + idleAfter : [],
  );
  return Math.min(bySending, ...byIdling);
}

/**
 * About when the join's watermark reaches `watermark` if nothing more is sent. Newer elements can bring that forward.
 * Null if it depends on a producer or on a repair.
 */
export function expectedAt(state: JoinState, watermark: number): number | null {
  if (!ticksAreRunning(state)) return null;
  const times = SIDES.map((side) =>
    Math.max(state.line, state.sides[side].time.watermark) >= watermark
      ? state.now
      : frontierFor(state, side, watermark) + (settlingLagMs(state, side) ?? Infinity),
  );
  const time = Math.max(state.now, ...times);
  return Number.isFinite(time) ? time : null;
}
