import { SECOND } from '../common/duration';
import type { EngineSettings } from '../engine/contracts/settings';
import { heldWeightLimit, LIVE_SEGMENT_WEIGHT } from '../engine/kinds/packed/live-segments';
import { HEALTHY } from '../local/simulated-conditions';
import { READ_UNIT_BYTES } from './meter';

export interface PackedState {
  /** In the table, and in memory by `weightOf`. */
  readonly bytes: number;
  readonly weight: number;
  readonly partnersPerSecond: number;
  /** Those of the watermark function that take turns at the key groups. */
  readonly processes: number;
}

/**
 * The read units a second that a packed join spends on what it keeps, which a short run does not build up. Each new
 * process reads all of it once, and then the segment of any partner that it has no room to hold.
 */
export function packedReadUnits(
  { bytes, weight, partnersPerSecond, processes }: PackedState,
  settings: EngineSettings,
): number {
  const allUnits = bytes / READ_UNIT_BYTES;
  const coldStarts = (processes * SECOND) / HEALTHY.processLifeMs;
  const unheldShare = Math.max(0, 1 - heldWeightLimit(settings) / weight);
  const segmentUnits = Math.ceil((allUnits * LIVE_SEGMENT_WEIGHT) / Math.max(1, weight));
  const perSecond = Math.min(partnersPerSecond * segmentUnits, (allUnits * SECOND) / settings.tickIntervalMs);
  return allUnits * coldStarts + unheldShare * perSecond;
}
