import type { TimeRange } from './bounds';

export type AsOfDirection = 'backward' | 'forward' | 'nearest';

/** Which right element, or version, a left element of an as-of join takes. */
export interface AsOfRule {
  readonly direction: AsOfDirection;
  /** Absent only for `'backward'`. */
  readonly toleranceMs?: number;
  readonly exact: boolean;
}

/** Where a left element looks: the newest version of `before`, and the oldest of `after`. Either may be empty. */
export function searchRanges(
  { direction, toleranceMs = Infinity, exact }: AsOfRule,
  timestamp: number,
): { before: TimeRange; after: TimeRange } {
  const gap = exact ? 0 : 1;
  return {
    before: { from: direction === 'forward' ? Infinity : timestamp - toleranceMs, to: timestamp - gap },
    after: { from: timestamp + gap, to: direction === 'backward' ? -Infinity : timestamp + toleranceMs },
  };
}

/** The closer of the two that were found, and the earlier if they are equally close. */
export function closerOf<Version extends { readonly timestamp: number }>(
  timestamp: number,
  before: Version | undefined,
  after: Version | undefined,
): Version | undefined {
  return !before || (after && after.timestamp - timestamp < timestamp - before.timestamp) ? after : before;
}

/** How far the watermark must pass a left element before no better version can be on its way. */
export function lookAheadMs({ direction, toleranceMs }: AsOfRule): number {
  return direction === 'backward' ? 0 : toleranceMs!;
}

/** How far behind itself a left element looks, which is for how long the newest version must be kept. */
export function lookBackMs({ direction, toleranceMs = Infinity }: AsOfRule): number {
  return direction === 'forward' ? 0 : toleranceMs;
}
