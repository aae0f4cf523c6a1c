import { Token } from 'aws-cdk-lib';
import { CfnQueue, type IQueue } from 'aws-cdk-lib/aws-sqs';
import { formatDuration, HOUR, MINUTE, SECOND } from '../lib/common/duration';
import { DefinitionError } from '../lib/common/errors';
import { bySide, type BySide, type Side, SIDES } from '../lib/common/side';
import {
  DEFAULT_DEPLOYMENT,
  DEFAULT_SETTINGS,
  defaultSettlingMs,
  leastSettlingMs,
  LONG_VISIBILITY_TIMEOUT_MS,
} from '../lib/engine/contracts/settings';
import { wholeNumber, wholeSeconds } from './prop-checks';
import type { StreamJoinProps } from './stream-join-props';

export interface InputTiming {
  readonly batchSize: number;
  readonly batchingWindowMs: number;
  readonly visibilityTimeoutMs: number;
  /** For a new queue. */
  readonly maxReceiveCount: number;
}

/** The props that must agree with each other, with their defaults filled in. */
export interface Timing {
  readonly inputs: BySide<InputTiming>;
  readonly ingestTimeoutMs: number;
  readonly settlingMs: number;
}

export type Warn = (id: string, message: string) => void;

type Batching = Pick<InputTiming, 'batchSize' | 'batchingWindowMs'>;

/** The most that Lambda takes from a FIFO queue, or from a standard one with no batching window. */
const UNBATCHED: Batching = { batchSize: 10, batchingWindowMs: 0 };
const SQS_DEFAULT_VISIBILITY_MS = 30 * SECOND;
/** Goes with a long visibility timeout, where nothing is gained by a short one. */
const LONG_INGEST_TIMEOUT_MS = 30 * SECOND;
const SURVIVABLE_OUTAGE_MS = 5 * HOUR;
const LEAST_DEFAULT_RECEIVES = 100;
const MAX_RECEIVES = 1000;
/** With any batching window, Lambda may keep a quiet queue's message this long. */
const QUIET_WAIT_MS = 20 * SECOND;
/** A dead ingest's last request must have landed before its hold lapses. AWS gives no bound, so the margin is wide. */
const INGEST_TIMEOUTS_PER_HOLD = 4;

/** The longest that Lambda keeps a message before it invokes an ingest. */
const gatheringMs = (batchingWindowMs: number): number => batchingWindowMs && Math.max(batchingWindowMs, QUIET_WAIT_MS);

function batchingBySide(props: StreamJoinProps): BySide<Batching> {
  const size = wholeNumber('batchSize', props.batchSize, 1, 10_000);
  const windowMs = wholeSeconds('batchingWindow', props.batchingWindow, 0, 5 * MINUTE);
  const isFifo = (side: Side): boolean => props[`${side}Queue`]?.fifo ?? props.fifoInputs ?? false;
  const isLarge = size !== undefined && size > UNBATCHED.batchSize;
  if (SIDES.every(isFifo) && (isLarge || windowMs)) {
    throw new DefinitionError(
      `${isLarge ? `batchSize is ${size}` : `batchingWindow is ${formatDuration(windowMs!)}`}, but Lambda takes at ` +
        'most 10 messages from a FIFO queue, with no batching window. Leave it out, or use standard input queues.',
    );
  }
  if (isLarge && windowMs === 0) {
    throw new DefinitionError(`batchSize is ${size} with no batchingWindow. Give a window, or a size of at most 10.`);
  }
  const batchSize = size ?? (windowMs === 0 ? UNBATCHED : DEFAULT_DEPLOYMENT).batchSize;
  return bySide((side) =>
    isFifo(side)
      ? { ...UNBATCHED, batchSize: Math.min(batchSize, UNBATCHED.batchSize) }
      : { batchSize, batchingWindowMs: windowMs ?? DEFAULT_DEPLOYMENT.batchingWindowMs },
  );
}

/** Nothing for an imported queue, or for one whose timeout is a token. */
function declaredVisibilityMs(queue: IQueue | undefined): number | undefined {
  const resource = queue?.node.defaultChild;
  if (!resource || !CfnQueue.isCfnQueue(resource) || Token.isUnresolved(resource.visibilityTimeout)) return undefined;
  return resource.visibilityTimeout === undefined ? SQS_DEFAULT_VISIBILITY_MS : resource.visibilityTimeout * SECOND;
}

interface Timeouts {
  readonly ingestTimeoutMs: number;
  /** For a queue of which neither the props nor CDK say otherwise. Absent for what AWS advises. */
  readonly visibilityTimeoutMs?: number;
}

/**
 * A batch that dies before its first write leaves no trace, so it is on time only if it is stored again within the
 * settling period. Where the join chooses both queues' timeouts, and the other props allow, it makes them that short.
 */
function timeoutsFor(props: StreamJoinProps, batchingWindowMs: number, settlingMs: number): Timeouts {
  const statedMs = wholeSeconds('ingestTimeout', props.ingestTimeout, 5 * SECOND, 15 * MINUTE);
  const ingestTimeoutMs = statedMs ?? DEFAULT_DEPLOYMENT.ingestTimeoutMs;
  const busyMs = ingestTimeoutMs + gatheringMs(batchingWindowMs);
  const visibilityTimeoutMs = Math.max(busyMs, DEFAULT_SETTINGS.visibilityTimeoutMs);
  // A stated maxReceiveCount was chosen to outlast an outage at the long timeout.
  const fits =
    (props.visibilityTimeout ?? props.leftQueue ?? props.rightQueue) === undefined &&
    (props.maxReceiveCount ?? Infinity) * visibilityTimeoutMs >= SURVIVABLE_OUTAGE_MS &&
    visibilityTimeoutMs + batchingWindowMs <= settlingMs &&
    visibilityTimeoutMs + settlingMs >= INGEST_TIMEOUTS_PER_HOLD * ingestTimeoutMs;
  return fits ? { ingestTimeoutMs, visibilityTimeoutMs } : { ingestTimeoutMs: statedMs ?? LONG_INGEST_TIMEOUT_MS };
}

function inputTiming(
  props: StreamJoinProps,
  side: Side,
  batching: Batching,
  timeouts: Timeouts,
  warn: Warn,
): InputTiming {
  const { ingestTimeoutMs } = timeouts;
  const queue = props[`${side}Queue`];
  const declared = declaredVisibilityMs(queue);
  const stated = wholeSeconds('visibilityTimeout', props.visibilityTimeout, SECOND, 12 * HOUR);
  const advised = 6 * ingestTimeoutMs + batching.batchingWindowMs;
  const visibilityTimeoutMs =
    declared ?? stated ?? timeouts.visibilityTimeoutMs ?? Math.max(advised, LONG_VISIBILITY_TIMEOUT_MS);

  const busyMs = ingestTimeoutMs + batching.batchingWindowMs;
  const quietMs = ingestTimeoutMs + gatheringMs(batching.batchingWindowMs);
  const name = declared === undefined ? 'visibilityTimeout' : `The visibility timeout of ${side}Queue`;
  const tooShort = `${name} is ${formatDuration(visibilityTimeoutMs)}, but a batch may take`;
  const fix = `Raise it to at least ${formatDuration(quietMs)}, or lower ingestTimeout.`;
  if (visibilityTimeoutMs < busyMs) {
    throw new DefinitionError(
      `${tooShort} ${formatDuration(busyMs)} (ingestTimeout plus batchingWindow), and would be delivered again ` +
        `meanwhile. ${fix}`,
    );
  }
  if (visibilityTimeoutMs < quietMs) {
    warn(
      'shortVisibilityTimeout',
      `${tooShort} ${formatDuration(quietMs)} (ingestTimeout plus the ${formatDuration(QUIET_WAIT_MS)} that Lambda ` +
        `may wait on a quiet queue), and may then be delivered twice. ${fix}`,
    );
  }
  if (queue && (declared ?? stated) === undefined) {
    warn(
      'unknownVisibilityTimeout',
      `CDK cannot see the visibility timeout of ${side}Queue, so the join assumes ` +
        `${formatDuration(visibilityTimeoutMs)}. If it is longer, a failed batch may come back late. ` +
        'State it with the visibilityTimeout prop.',
    );
  }
  const outlastingOutage = Math.ceil(SURVIVABLE_OUTAGE_MS / visibilityTimeoutMs) + 1;
  const maxReceiveCount =
    wholeNumber('maxReceiveCount', props.maxReceiveCount, 1, MAX_RECEIVES) ??
    Math.min(MAX_RECEIVES, Math.max(LEAST_DEFAULT_RECEIVES, outlastingOutage));
  return { ...batching, visibilityTimeoutMs, maxReceiveCount };
}

function settlingFor(props: StreamJoinProps, batchingWindowMs: number, warn: Warn): number {
  const settlingMs =
    wholeSeconds('settlingPeriod', props.settlingPeriod, SECOND, 24 * HOUR) ?? defaultSettlingMs(batchingWindowMs);
  const leastMs = leastSettlingMs(batchingWindowMs);
  if (settlingMs < leastMs) {
    throw new DefinitionError(
      `settlingPeriod is ${formatDuration(settlingMs)}, too short for a batchingWindow of ` +
        `${formatDuration(batchingWindowMs)}. Give at least ${formatDuration(leastMs)}, or a batchingWindow of zero.`,
    );
  }
  if (settlingMs < MINUTE) {
    warn(
      'shortSettlingPeriod',
      `settlingPeriod is ${formatDuration(settlingMs)}, and SQS's counters can be a minute behind. ` +
        'An element that SQS is slow to deliver may go to the late queue.',
    );
  }
  return settlingMs;
}

export function resolveTiming(props: StreamJoinProps, warn: Warn): Timing {
  const batching = batchingBySide(props);
  const batchingWindowMs = Math.max(batching.left.batchingWindowMs, batching.right.batchingWindowMs);
  const settlingMs = settlingFor(props, batchingWindowMs, warn);
  const timeouts = timeoutsFor(props, batchingWindowMs, settlingMs);
  const { ingestTimeoutMs } = timeouts;
  const inputs = bySide((side) => inputTiming(props, side, batching[side], timeouts, warn));
  const { left, right } = inputs;

  const statedMs = props.visibilityTimeout?.toMilliseconds();
  if (statedMs !== undefined && SIDES.every((side) => inputs[side].visibilityTimeoutMs !== statedMs)) {
    throw new DefinitionError(
      `visibilityTimeout is ${formatDuration(statedMs)}, but the input queues have ` +
        `${formatDuration(left.visibilityTimeoutMs)} and ${formatDuration(right.visibilityTimeoutMs)}. Leave it out.`,
    );
  }
  const holdMs = Math.max(left.visibilityTimeoutMs, right.visibilityTimeoutMs) + settlingMs;
  if (holdMs < INGEST_TIMEOUTS_PER_HOLD * ingestTimeoutMs) {
    throw new DefinitionError(
      `ingestTimeout is ${formatDuration(ingestTimeoutMs)}, but windows wait only ${formatDuration(holdMs)} for an ` +
        'ingest (the visibility timeout plus settlingPeriod). Raise those to ' +
        `${formatDuration(INGEST_TIMEOUTS_PER_HOLD * ingestTimeoutMs)} together, or lower ingestTimeout.`,
    );
  }
  return { inputs, ingestTimeoutMs, settlingMs };
}
