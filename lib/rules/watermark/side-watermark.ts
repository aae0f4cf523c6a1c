import { MINUTE } from '../../common/duration';
import { BEGINNING_OF_TIME } from '../time/instant';
import { NO_PROGRESS, type Point, type Progress } from './progress';

export const DEFAULT_IDLE_AFTER_MS = MINUTE;

/** How a side's watermark follows its elements. */
export interface WatermarkRule {
  readonly time: 'event' | 'processing';
  readonly outOfOrderness: number;
  readonly idleAfter: number | 'never';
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
  /** Nothing has been sent for `idleAfter`, so the clock moves the watermark. */
  readonly idle: boolean;
}

export const INITIAL_SIDE_WATERMARK: SideWatermark = {
  watermark: BEGINNING_OF_TIME,
  progress: NO_PROGRESS,
  idle: false,
};

/** For how long a plausible timestamp overrules those from a clock that runs ahead. */
function trustPeriodMs({ idleAfter }: WatermarkRule): number {
  return idleAfter === 'never' ? 5 * MINUTE : Math.max(idleAfter, MINUTE);
}

/** Of two with the same time, the one sent later: silence is counted from there. */
function higher(best: Point | undefined, point: Point): Point | undefined {
  return !best || (point[1] - best[1] || point[0] - best[0]) > 0 ? point : best;
}

/** Derives a side's watermark from its frontier. A side that has never sent starts from `otherFirst`. */
export function advanceSideWatermark(
  state: SideWatermark,
  frontier: number,
  otherFirst: Point | undefined,
  rule: WatermarkRule,
): SideWatermark {
  const { progress } = state;
  const passed = ([sentAt]: Point): boolean => sentAt < frontier;
  const waiting = (point: Point): boolean => !passed(point);
  const trustedUntil = (progress.lastPlausibleSentAt ?? -Infinity) + trustPeriodMs(rule);

  const trusted = [...progress.plausible, ...progress.ahead.filter(([sentAt]) => sentAt > trustedUntil)];
  const newest = trusted.filter(passed).reduce(higher, state.newest);
  const mark = progress.marks.filter(passed).reduce(higher, state.mark);
  let watermark = Math.max(state.watermark, mark?.[1] ?? -Infinity);
  if (rule.time === 'processing') watermark = Math.max(watermark, frontier - 1);
  else if (newest) watermark = Math.max(watermark, newest[1] - rule.outOfOrderness - 1);

  // A mark counts too, or a side that was backfilled and then declared up to date would move on from the distant past.
  const anchors = [newest ?? (progress.first ? undefined : otherFirst), mark].filter((anchor) => anchor !== undefined);
  const idleAfter = rule.idleAfter === 'never' || rule.time === 'processing' ? Infinity : rule.idleAfter;
  const lastHeardAt = Math.max(progress.lastSentAt ?? -Infinity, ...anchors.map(([sentAt]) => sentAt));
  const idle = anchors.length > 0 && frontier - lastHeardAt > idleAfter;
  for (const [sentAt, time] of idle ? anchors : []) {
    watermark = Math.max(watermark, time + (frontier - sentAt - idleAfter) - rule.outOfOrderness - 1);
  }
  return {
    watermark,
    newest,
    mark,
    idle,
    progress: {
      ...progress,
      plausible: progress.plausible.filter(waiting),
      ahead: progress.ahead.filter(waiting),
      marks: progress.marks.filter(waiting),
    },
  };
}
