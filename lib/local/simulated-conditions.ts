import { MINUTE } from '../common/duration';
import type { Side } from '../common/side';
import { DEFAULT_DEPLOYMENT } from '../engine/contracts/settings';
import { type FaultRates, NO_FAULTS } from './faults';
import type { Random } from './random';

export type Role = 'ingest' | 'watermark';

export type OutputName = 'results' | 'late' | 'rejected' | 'work';

/** How the deployment and AWS behave. Any may be changed while it runs. */
export interface Conditions {
  batchSize: number;
  batchingWindowMs: number;
  /** With a batching window, Lambda may keep a batch of under ten messages for this long instead: 20 s on AWS. */
  quietWaitMs: number;
  timeoutMs: Record<Role, number>;
  /** For how long a process is given further invocations, with all that it has cached. With 0, each starts cold. */
  processLifeMs: number;
  /** Half a round trip. */
  latencyMs(random: Random, role: Role): number;
  /** An input queue's counters show it as it was this long ago. They never go back, so raising this freezes them. */
  counterStalenessMs: number;
  /** The receives after which a message is a dead letter. */
  maxReceiveCount: number;
  /** A query's page ends after so many items, as it would after 1 MB of large ones. */
  pageItems: number;
  faults: Record<Role, FaultRates>;
  /** The operation of the watermark function that faults strike most. */
  weakSpot?: string;
  /** No fault strikes an ingest until its hold is written. */
  sparedUntilHold: boolean;
  /** The share of batches that die with no trace, and that die just after their hold. */
  deathsBeforeHold: number;
  deathsAfterHold: number;
  /** The share of invocations that Lambda refuses. Their messages were received, and come again. */
  throttledInvocations: number;
  /** The most messages that are taken from each input queue in a second. */
  ingestRate: number;
  /** Nothing polls the input queues, or one of them. */
  ingestStopped: boolean | Side;
  /** Nothing polls the work queue. The schedule still ticks. */
  workStopped: boolean;
  /** Every message waits this long in the work queue. */
  workBacklogMs: number;
  /** Every send to these fails. */
  queuesDown: readonly OutputName[];
  /** The watermark function cannot reach the table either. */
  ticksFail: boolean;
  /** Tells the engine that it has only this share of its time, so that it pauses, and outlives its lease. */
  deadlineShare: number;
}

export const HEALTHY: Conditions = {
  batchSize: DEFAULT_DEPLOYMENT.batchSize,
  batchingWindowMs: DEFAULT_DEPLOYMENT.batchingWindowMs,
  quietWaitMs: 0,
  timeoutMs: { ingest: DEFAULT_DEPLOYMENT.ingestTimeoutMs, watermark: DEFAULT_DEPLOYMENT.watermarkTimeoutMs },
  processLifeMs: 10 * MINUTE,
  latencyMs: () => 5,
  counterStalenessMs: 0,
  maxReceiveCount: DEFAULT_DEPLOYMENT.maxReceiveCount,
  pageItems: Infinity,
  faults: { ingest: NO_FAULTS, watermark: NO_FAULTS },
  sparedUntilHold: false,
  deathsBeforeHold: 0,
  deathsAfterHold: 0,
  throttledInvocations: 0,
  ingestRate: Infinity,
  ingestStopped: false,
  workStopped: false,
  workBacklogMs: 0,
  queuesDown: [],
  ticksFail: false,
  deadlineShare: 1,
};
