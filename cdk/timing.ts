import { Token } from 'aws-cdk-lib';
import { CfnQueue, type IQueue } from 'aws-cdk-lib/aws-sqs';
import { formatDuration, HOUR, MINUTE, SECOND } from '../lib/common/duration';
import { DefinitionError } from '../lib/common/errors';
import { bySide, type BySide, type Side, SIDES } from '../lib/common/side';
import { DEFAULT_DEPLOYMENT, DEFAULT_SETTINGS } from '../lib/engine/contracts/settings';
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
const SURVIVABLE_OUTAGE_MS = 4 * HOUR;
const MAX_RECEIVES = 1000;
/** With any batching window, Lambda may keep a quiet queue's message for 20 s. */
const LEAST_SETTLING_WITH_BATCHING_MS = 30 * SECOND;
/** A dead ingest's last request must have landed before its hold lapses. AWS gives no bound, so the margin is wide. */
const INGEST_TIMEOUTS_PER_HOLD = 4;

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

function inputTiming(props: StreamJoinProps, side: Side, ingestTimeoutMs: number, warn: Warn): InputTiming {
  const batching = batchingBySide(props)[side];
  const queue = props[`${side}Queue`];
  const declared = declaredVisibilityMs(queue);
  const stated = wholeSeconds('visibilityTimeout', props.visibilityTimeout, SECOND, 12 * HOUR);
  const advised = 6 * ingestTimeoutMs + batching.batchingWindowMs;
  const visibilityTimeoutMs = declared ?? stated ?? Math.max(advised, DEFAULT_SETTINGS.visibilityTimeoutMs);

  const busyMs = ingestTimeoutMs + batching.batchingWindowMs;
  if (visibilityTimeoutMs < busyMs) {
    throw new DefinitionError(
      `${declared === undefined ? 'visibilityTimeout' : `The visibility timeout of ${side}Queue`} is ` +
        `${formatDuration(visibilityTimeoutMs)}, but a batch may take ${formatDuration(busyMs)} (ingestTimeout plus ` +
        `batchingWindow), and would be delivered again meanwhile. Raise it, ideally to ${formatDuration(advised)}.`,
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
    Math.min(MAX_RECEIVES, Math.max(DEFAULT_DEPLOYMENT.maxReceiveCount, outlastingOutage));
  return { ...batching, visibilityTimeoutMs, maxReceiveCount };
}

function settlingFor(props: StreamJoinProps, batchingWindowMs: number, warn: Warn): number {
  const settlingMs =
    wholeSeconds('settlingPeriod', props.settlingPeriod, SECOND, 24 * HOUR) ??
    Math.max(DEFAULT_SETTINGS.settlingMs, 6 * batchingWindowMs);
  // The frontier takes a message that is in flight for much of the settling period for one whose batch has died.
  const leastMs = batchingWindowMs && Math.max(LEAST_SETTLING_WITH_BATCHING_MS, 4 * batchingWindowMs);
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
  const ingestTimeoutMs =
    wholeSeconds('ingestTimeout', props.ingestTimeout, 5 * SECOND, 15 * MINUTE) ?? DEFAULT_DEPLOYMENT.ingestTimeoutMs;
  const inputs = bySide((side) => inputTiming(props, side, ingestTimeoutMs, warn));
  const { left, right } = inputs;
  const settlingMs = settlingFor(props, Math.max(left.batchingWindowMs, right.batchingWindowMs), warn);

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
