import { MINUTE } from '../../common/duration';
import { BEGINNING_OF_TIME } from '../time/instant';
import { type ClockTrust, nextClockTrust } from './clock-trust';
import { NO_PROGRESS, type Point, type Progress } from './progress';

export const DEFAULT_IDLE_AFTER_MS = MINUTE;

/** How a side's watermark follows its elements. */
export interface WatermarkRule {
  readonly time: 'event' | 'processing';
  readonly outOfOrderness: number;
  readonly idleAfter: number | 'never';
  /** It keeps up with its frontier, however old its timestamps are, unless `idleAfter` is `'never'`. */
  readonly isCurrent?: boolean;
  /** It is another join's results, whose timestamps say nothing of what is still to come. */
  readonly followsMarks?: boolean;
  /** The join reports missing partners, so a side whose elements are being rejected must not pass for silent. */
  readonly waitsForRejected?: boolean;
}

export interface SideWatermark {
  /** It only rises. */
  readonly watermark: number;
  /** The newest timestamp sent before the frontier. */
  readonly newest?: Point;
  /** The highest explicit watermark sent before the frontier. */
  readonly mark?: Point;
  /** Its points are those that the frontier has yet to pass. */
  readonly progress: Progress;
  readonly trust?: ClockTrust;
  /** Nothing has been sent for `idleAfter`, so the clock moves the watermark. */
  readonly idle: boolean;
}

/** What a side that has never sent goes by: the other side's first and newest elements. */
export interface Guide {
  readonly first: Point;
  readonly newest: Point;
}

export const INITIAL_SIDE_WATERMARK: SideWatermark = {
  watermark: BEGINNING_OF_TIME,
  progress: NO_PROGRESS,
  idle: false,
};

/** A current side guides nobody, since its timestamps say nothing of the time. */
export function guideFrom(
  { progress, newest }: SideWatermark,
  rule?: Pick<WatermarkRule, 'isCurrent'>,
): Guide | undefined {
  const { first } = progress;
  return first && !rule?.isCurrent ? { first, newest: newest ?? first } : undefined;
}

/** How far a side's watermark trails its frontier whatever it sends, or nothing if only its messages can tell. */
export function frontierLagMs({ time, isCurrent, idleAfter, outOfOrderness }: WatermarkRule): number | undefined {
  if (time === 'processing') return 1;
  return isCurrent && idleAfter !== 'never' ? outOfOrderness + 1 : undefined;
}

/** The send time from which a side's silence counts. */
export function lastHeardAt(progress: Progress, rule: WatermarkRule, guide?: Guide): number {
  return Math.max(
    progress.lastSentAt ?? -Infinity,
    (rule.waitsForRejected ? progress.lastRejectedSentAt : undefined) ?? -Infinity,
    (progress.first ? undefined : guide?.first[0]) ?? -Infinity,
  );
}

/** For how long plausible timestamps overrule those from a clock that runs ahead. */
function trustPeriodMs({ idleAfter }: WatermarkRule): number {
  return idleAfter === 'never' ? 5 * MINUTE : Math.max(idleAfter, MINUTE);
}

/** Of two with the same time, the one sent later: silence is counted from there. */
function higher(best: Point | undefined, point: Point): Point | undefined {
  return !best || (point[1] - best[1] || point[0] - best[0]) > 0 ? point : best;
}

/** Takes in the points that the frontier has passed. */
function passPoints(state: SideWatermark, frontier: number, rule: WatermarkRule): SideWatermark {
  const { progress } = state;
  const passed = ([sentAt]: Point): boolean => sentAt < frontier;
  const waiting = (point: Point): boolean => !passed(point);
  const periodMs = trustPeriodMs(rule);
  const trust = nextClockTrust(state.trust, progress, { frontier, watermark: state.watermark, periodMs });
  const doubtedUntil = (trust.plausibleLedAt ?? -Infinity) + periodMs;
  const trusted = [...progress.plausible, ...progress.ahead.filter(([sentAt]) => sentAt > doubtedUntil)];
  return {
    ...state,
    newest: trusted.filter(passed).reduce(higher, state.newest),
    mark: progress.marks.filter(passed).reduce(higher, state.mark),
    trust,
    progress: {
      ...progress,
      votes: undefined,
      plausible: progress.plausible.filter(waiting),
      ahead: progress.ahead.filter(waiting),
      marks: progress.marks.filter(waiting),
    },
  };
}

/** Where the clock has taken a side's watermark, if it is idle. */
function idleWatermark(state: SideWatermark, frontier: number, rule: WatermarkRule, guide?: Guide): number | undefined {
  const { idleAfter, outOfOrderness } = rule;
  const { newest, mark, progress } = state;
  if (idleAfter === 'never' || frontierLagMs(rule) !== undefined) return undefined;
  // A mark counts too, or a side that was backfilled and then declared up to date would move on from the distant past.
  const anchors = [progress.first ? newest : guide?.newest, mark].filter((anchor) => anchor !== undefined);
  if (anchors.length === 0 || frontier - lastHeardAt(progress, rule, guide) <= idleAfter) return undefined;
  return Math.max(...anchors.map(([sentAt, time]) => time + (frontier - sentAt - idleAfter))) - outOfOrderness - 1;
}

/** Derives a side's watermark from its frontier: the highest that any of its sources of time gives. */
export function advanceSideWatermark(
  before: SideWatermark,
  frontier: number,
  guide: Guide | undefined,
  rule: WatermarkRule,
): SideWatermark {
  const state = passPoints(before, frontier, rule);
  const lagMs = frontierLagMs(rule);
  const byMarks = state.mark?.[1];
  const byFrontier = lagMs === undefined ? undefined : frontier - lagMs;
  const trustsElements = rule.time === 'event' && !rule.followsMarks;
  const byElements = state.newest && trustsElements ? state.newest[1] - rule.outOfOrderness - 1 : undefined;
  const bySilence = idleWatermark(state, frontier, rule, guide);
  const sources = [byMarks, byFrontier, byElements, bySilence].filter((time) => time !== undefined);
  return { ...state, watermark: Math.max(state.watermark, ...sources), idle: bySilence !== undefined };
}
