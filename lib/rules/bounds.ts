import type { BySide, Side } from '../common/side';

/** A pair matches when `left + lowerMs <= right <= left + upperMs`. Exclusive bounds are already moved in by 1 ms. */
export interface Bounds {
  readonly lowerMs: number;
  readonly upperMs: number;
}

/** Inclusive at both ends, and empty if `from > to`. */
export interface TimeRange {
  readonly from: number;
  readonly to: number;
}

/** The timestamps on the other side that an element matches. */
export function partnerRange({ lowerMs, upperMs }: Bounds, side: Side, timestamp: number): TimeRange {
  return side === 'left'
    ? { from: timestamp + lowerMs, to: timestamp + upperMs }
    : { from: timestamp - upperMs, to: timestamp - lowerMs };
}

/**
 * The first watermark at which neither a partner nor a repeat of the element can still be on time. An element exactly
 * at the watermark is on time, hence the 1 ms.
 */
export function settledAt(bounds: Bounds, side: Side, timestamp: number): number {
  return Math.max(timestamp, partnerRange(bounds, side, timestamp).to) + 1;
}

/** The first watermark at which an element can be deleted. It must outlast partners that are judged by looking for it. */
export function disposableAt(bounds: Bounds, side: Side, timestamp: number, partnersAreJudged: boolean): number {
  const own = settledAt(bounds, side, timestamp);
  if (!partnersAreJudged) return own;
  const lastPartner = partnerRange(bounds, side, timestamp).to;
  return Math.max(own, settledAt(bounds, side === 'left' ? 'right' : 'left', lastPartner));
}

/** For how long after its timestamp an element of either side may be needed, as a partner or to judge one. */
export function lifetimeMs(bounds: Bounds, isJudged: BySide<boolean>): number {
  return Math.max(disposableAt(bounds, 'left', 0, isJudged.right), disposableAt(bounds, 'right', 0, isJudged.left));
}
