import { SIDES } from '../common/side';
import { QUEUE_LIMITS } from '../engine/contracts/ports';
import {
  DEFAULT_DEPLOYMENT,
  DEFAULT_MAX_CONCURRENCY,
  DEFAULT_SETTINGS,
  defaultPackedUpToMs,
  defaultSettlingMs,
  type EngineSettings,
  memoryLimits,
} from '../engine/contracts/settings';

/** The construct's props that change the bill or the ceiling, and how the producers send. */
export interface CostProps {
  readonly batchSize: number;
  readonly batchingWindowMs: number;
  readonly maxConcurrency: number | undefined;
  readonly keyGroups: number;
  readonly ingestMemoryMb: number;
  readonly watermarkMemoryMb: number;
  readonly settlingMs: number;
  readonly tickIntervalMs: number;
  readonly packedUpToMs: number;
  readonly fifoInputs: boolean;
  /** Producers send one message at a time, so that each of Lambda's receives brings one and not ten. */
  readonly singleSends: boolean;
}

/** Fills in what is not given, as the construct would. */
export function withDefaults(given: Partial<CostProps> = {}): CostProps {
  const { fifoInputs = false } = given;
  const batchingWindowMs = given.batchingWindowMs ?? (fifoInputs ? 0 : DEFAULT_DEPLOYMENT.batchingWindowMs);
  const batchSize =
    given.batchSize ?? (batchingWindowMs === 0 ? QUEUE_LIMITS.batchEntries : DEFAULT_DEPLOYMENT.batchSize);
  return {
    batchSize,
    batchingWindowMs,
    maxConcurrency:
      given.maxConcurrency ?? (batchSize < DEFAULT_DEPLOYMENT.batchSize ? DEFAULT_MAX_CONCURRENCY : undefined),
    keyGroups: given.keyGroups ?? DEFAULT_SETTINGS.keyGroups,
    ingestMemoryMb: given.ingestMemoryMb ?? DEFAULT_DEPLOYMENT.ingestMemoryMb,
    watermarkMemoryMb: given.watermarkMemoryMb ?? DEFAULT_DEPLOYMENT.watermarkMemoryMb,
    settlingMs: given.settlingMs ?? defaultSettlingMs(batchingWindowMs),
    tickIntervalMs: given.tickIntervalMs ?? DEFAULT_SETTINGS.tickIntervalMs,
    packedUpToMs: given.packedUpToMs ?? defaultPackedUpToMs(batchingWindowMs),
    fifoInputs,
    singleSends: given.singleSends ?? false,
  };
}

export function settingsFor(props: CostProps): Partial<EngineSettings> {
  const { keyGroups, settlingMs, tickIntervalMs, packedUpToMs, watermarkMemoryMb } = props;
  return { keyGroups, settlingMs, tickIntervalMs, packedUpToMs, ...memoryLimits(watermarkMemoryMb) };
}

/**
 * Lambda keeps five pollers on a queue, and drops to two on a quiet one unless its concurrency is capped. AWS does not
 * say what is quiet. This takes it to be less than one message a second.
 */
export function pollersFor({ maxConcurrency }: CostProps, rate: number): number {
  return maxConcurrency === undefined && rate / SIDES.length < 1 ? 2 : 5;
}
