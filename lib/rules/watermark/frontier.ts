import { BEGINNING_OF_TIME } from '../time/instant';
import {
  accountedFor,
  coveredBy,
  type FinishedBatch,
  type FrontierSettings,
  least,
  type QueueDepth,
  type Sample,
  sum,
  withinLimit,
  withSample,
} from './queue-samples';

export { type QueueDepth, totalDepth } from './queue-samples';

/** An earlier release leaves out the number of messages. */
type Received = readonly [until: number, oldestSentAt: number, messages?: number];

/** The rule that stops a frontier from being later. `'settling'` is the healthy state. */
export type FrontierLimit = 'settling' | 'starting' | 'backlog' | 'oldMessages' | 'heldBatch' | 'unacknowledged';

export interface FrontierState {
  /** Every message sent before this time has been stored. It only rises. */
  readonly frontier: number;
  readonly limit: FrontierLimit;
  readonly samples: readonly Sample[];
  /** What was received in each bucket of the last settling period. */
  readonly received: readonly Received[];
}

export interface QueueObservation {
  readonly now: number;
  readonly depth: QueueDepth;
  /** Batches that finished since the last observation. */
  readonly finished: readonly FinishedBatch[];
  /** Batches that are running or have failed. One that has lapsed is due back in the queue, and is not shown again. */
  readonly held: readonly { readonly messages: number; readonly oldestSentAt: number; readonly lapsed: boolean }[];
}

export const INITIAL_FRONTIER: FrontierState = {
  frontier: BEGINNING_OF_TIME,
  limit: 'starting',
  samples: [],
  received: [],
};

const BUCKETS_PER_SETTLING = 20;
/**
 * A healthy queue holds a batching window's worth, which is at most a quarter of the settling period. So a count is
 * excused as many messages as were stored in this share of it.
 */
const HEALTHY_SHARE = 1 / 3;

function recentlyReceived(earlier: readonly Received[], seen: QueueObservation, settlingMs: number): Received[] {
  const bucketMs = Math.max(1, Math.floor(settlingMs / BUCKETS_PER_SETTLING));
  const buckets = new Map(earlier.map((bucket) => [bucket[0], bucket]));
  for (const { at, oldestSentAt, messages } of seen.finished) {
    const until = Math.ceil(at / bucketMs) * bucketMs;
    const [, oldest = Infinity, count = 0] = buckets.get(until) ?? [];
    buckets.set(until, [until, Math.min(oldestSentAt, oldest), count + messages]);
  }
  return [...buckets.values()].filter(([until]) => until > seen.now - settlingMs);
}

/** Names the reason why the `open` samples are not accounted for. `explained` messages are in flight for good reason. */
function countLimit(
  open: readonly Sample[],
  seen: QueueObservation,
  explained: number,
  settlingMs: number,
): FrontierLimit {
  const overdue = open.filter(({ at }) => at <= seen.now - settlingMs / 2);
  if (overdue.length === 0 && seen.depth.delayed === 0) return 'settling';
  return seen.depth.inFlight > explained && overdue.some(({ missing }) => missing) ? 'unacknowledged' : 'backlog';
}

/**
 * Moves one queue's frontier up to the oldest message that may still come: one that SQS has counted, one in a batch
 * that is under way, or one as old as those that have just come. `docs/architecture.md` has a worked case.
 */
export function advanceFrontier(
  state: FrontierState,
  seen: QueueObservation,
  settings: FrontierSettings,
): FrontierState {
  const { now, held } = seen;
  const { settlingMs } = settings;
  const settled = now - settlingMs;
  const received = recentlyReceived(state.received, seen, settlingMs);
  const justStored = sum(
    received.map(([until, , count = 0]) => (until > now - HEALTHY_SHARE * settlingMs ? count : 0)),
  );
  const lapsed = held.filter((batch) => batch.lapsed).map((batch) => batch.oldestSentAt);
  const reading = { ...seen.depth, at: now, returning: lapsed.length > 0 ? least(lapsed) : undefined };
  const samples = withSample(state.samples, reading, seen.finished, justStored, settings);

  // A first count has no earlier one to be checked against.
  const started = samples[0]!.at <= settled;
  const accounted = started ? accountedFor(samples, settings) : [];
  const open = samples.filter(({ at }) => at > (accounted.at(-1)?.at ?? -Infinity));
  const explained = justStored + sum(held.map((batch) => batch.messages));
  const limits: [FrontierLimit, number][] = [
    [
      started ? countLimit(open, seen, explained, settlingMs) : 'starting',
      Math.max(BEGINNING_OF_TIME, ...accounted.map((sample) => coveredBy(sample, settlingMs))),
    ],
    ['heldBatch', least(held.map((batch) => (batch.lapsed ? Infinity : batch.oldestSentAt)))],
    ['backlog', least(open.map(({ returning = Infinity }) => returning))],
    ['oldMessages', least(received.map(([, oldestSentAt]) => oldestSentAt))],
  ];
  const [limit, bound] = limits.reduce((lowest, next) => (next[1] < lowest[1] ? next : lowest));
  const frontier = Math.max(state.frontier, bound);

  const firstNeeded = samples.findLastIndex(({ at }) => at <= Math.min(frontier, settled - settlingMs));
  return {
    frontier,
    // Batching alone keeps a frontier a little behind the settling period.
    limit: frontier >= settled - settlingMs / 2 ? 'settling' : limit,
    samples: withinLimit(samples.slice(Math.max(0, firstNeeded))),
    received,
  };
}
