import { MINUTE } from './duration';
import { BEGINNING_OF_TIME } from './instant';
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

  let { newest, watermark } = state;
  for (const point of [...progress.plausible, ...progress.ahead.filter(([sentAt]) => sentAt > trustedUntil)]) {
    if (passed(point) && (!newest || (point[1] - newest[1] || point[0] - newest[0]) > 0)) newest = point;
  }
  for (const mark of progress.marks.filter(passed)) watermark = Math.max(watermark, mark[1]);

  const anchor = newest ?? (progress.first ? undefined : otherFirst);
  const { idleAfter } = rule;
  let idle = false;
  if (rule.time === 'processing') watermark = Math.max(watermark, frontier - 1);
  else if (anchor) {
    idle = idleAfter !== 'never' && frontier - Math.max(anchor[0], progress.lastSentAt ?? -Infinity) > idleAfter;
    const drift = idle ? frontier - anchor[0] - (idleAfter as number) : 0;
    if (newest || idle) watermark = Math.max(watermark, anchor[1] + drift - rule.outOfOrderness - 1);
  }
  return {
    watermark,
    newest,
    idle,
    progress: {
      ...progress,
      plausible: progress.plausible.filter(waiting),
      ahead: progress.ahead.filter(waiting),
      marks: progress.marks.filter(waiting),
    },
  };
}
