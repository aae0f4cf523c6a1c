import { DAY, HOUR, SECOND } from '../../common/duration';
import { COMPRESSION_LEVEL } from '../../state/format';

/** What the engine assumes of its deployment. */
export interface EngineSettings {
  /** Keys are spread over this many groups, each fired by one invocation at a time. Fixed once state exists. */
  readonly keyGroups: number;
  /** How long a message may stay unseen in a healthy queue, and how stale the queue's counters may be. */
  readonly settlingMs: number;
  /** The longer of the input queues' visibility timeouts: when a failed batch comes back. */
  readonly visibilityTimeoutMs: number;
  /** The time between ticks while work is pending. */
  readonly tickIntervalMs: number;
  /** How long the ids of consumed elements are remembered. 0 says that no element is ever delivered twice. */
  readonly duplicateHorizonMs: number;
  /** The elements that a firing holds at once, by `weightOf`. It reads more than that in several passes. */
  readonly passBytes: number;
  /** The most that a coGroup function or an evictor is given for one key and window, by `weightOf`. */
  readonly groupBytes: number;
  /** Of segments, from 0 for none to 9. Any can be read whatever this is. */
  readonly compressionLevel: number;
  /** A new table packs the elements of an interval join whose bounds reach no further than this. 0 packs none. */
  readonly packedUpToMs: number;
  /** After an invocation has died, the user's code is stopped once it spends this share of the next on one message or call. */
  readonly hangShare: number;
}

export const DEFAULT_SETTINGS: EngineSettings = {
  keyGroups: 4,
  settlingMs: 60 * SECOND,
  // So short that a batch which dies without a trace is back, and stored, within the settling period.
  visibilityTimeoutMs: 35 * SECOND,
  tickIntervalMs: 10 * SECOND,
  duplicateHorizonMs: 4 * DAY,
  passBytes: 40_000_000,
  groupBytes: 64_000_000,
  compressionLevel: COMPRESSION_LEVEL,
  packedUpToMs: 2 * HOUR,
  hangShare: 1 / 3,
};

/** What is assumed of a queue whose timeout is not known. Earlier releases gave it to every queue. */
export const LONG_VISIBILITY_TIMEOUT_MS = 190 * SECOND;

export const MAX_KEY_GROUPS = 256;

/** The construct's defaults, which the simulation and the cost model share. */
export const DEFAULT_DEPLOYMENT = {
  batchSize: 1000,
  batchingWindowMs: 10 * SECOND,
  ingestTimeoutMs: 15 * SECOND,
  ingestMemoryMb: 512,
  watermarkTimeoutMs: 120 * SECOND,
  watermarkMemoryMb: 1024,
  /** Five hours of visibility timeouts. */
  maxReceiveCount: 516,
} as const;

/** Every ingest writes to one partition, and a backlog must not take all of the account's concurrency. */
export const DEFAULT_MAX_CONCURRENCY = 10;

/** What a firing may hold, in proportion to the watermark function's memory. */
export function memoryLimits(memoryMb: number): Pick<EngineSettings, 'passBytes' | 'groupBytes'> {
  const scaled = (bytes: number): number => Math.round((bytes * memoryMb) / DEFAULT_DEPLOYMENT.watermarkMemoryMb);
  return { passBytes: scaled(DEFAULT_SETTINGS.passBytes), groupBytes: scaled(DEFAULT_SETTINGS.groupBytes) };
}

/** Each new process reads all that is packed before it can match. */
export const MAX_PACKED_MS = DAY;

/** Whoever does without a batching window wants matches at ingest, and packed elements wait for a tick. */
export const defaultPackedUpToMs = (batchingWindowMs: number): number =>
  batchingWindowMs === 0 ? 0 : DEFAULT_SETTINGS.packedUpToMs;

export const defaultSettlingMs = (batchingWindowMs: number): number =>
  Math.max(DEFAULT_SETTINGS.settlingMs, 6 * batchingWindowMs);

/** The frontier takes a message that is in flight for much of the settling period for one whose batch has died. */
export const leastSettlingMs = (batchingWindowMs: number): number =>
  batchingWindowMs && Math.max(30 * SECOND, 4 * batchingWindowMs);
