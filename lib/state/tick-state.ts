import { bySide, type BySide } from '../common/side';
import { type FrontierState, INITIAL_FRONTIER } from '../rules/watermark/frontier';
import type { Point } from '../rules/watermark/progress';
import { INITIAL_SIDE_WATERMARK, type SideWatermark, type WatermarkRule } from '../rules/watermark/side-watermark';
import { pack } from './format';

export interface SideState {
  /** Recorded so that `streamjoin status` needs no join file. */
  readonly stream?: WatermarkRule & { readonly name: string };
  readonly transport: FrontierState;
  readonly time: SideWatermark;
}

/** A key group's work that needs no watermark: the first tick that saw it, and how the group then stood. */
export type ReadyWork = readonly [group: number, since: number, steps: number, oldest: number];

/** What ticks pass on to each other. */
export interface TickState {
  readonly sides: BySide<SideState>;
  readonly tickedAt?: number;
  /** As the last tick had it, for `streamjoin status`. */
  readonly settlingMs?: number;
  /** The last tick at which the closed line moved, or nothing waited for it. */
  readonly unstalledAt?: number;
  /** The lines that firings have yet to catch up with, oldest first, each after the time of its tick. */
  readonly unfired?: readonly Point[];
  readonly ready?: readonly ReadyWork[];
  /** When the one chain of sub-minute ticks is next due. */
  readonly nextTickAt?: number;
  /** The last tick came through the work queue, which shows that the chain is being served. */
  readonly chained?: true;
  /** Batches that finished by then are counted, even if a dying tick left their reports behind. */
  readonly countedThrough: number;
}

export const INITIAL_TICK_STATE: TickState = {
  sides: bySide(() => ({ transport: INITIAL_FRONTIER, time: INITIAL_SIDE_WATERMARK })),
  countedThrough: 0,
};

export function packTickState(state: TickState): Uint8Array {
  return pack(JSON.stringify(state));
}
