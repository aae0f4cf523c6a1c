import { Duration, RemovalPolicy, Validations } from 'aws-cdk-lib';
import {
  DeduplicationScope,
  FifoThroughputLimit,
  type IQueue,
  Queue,
  QueueEncryption,
  type QueueProps,
} from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { MINUTE } from '../lib/common/duration';
import { bySide, type BySide, type Side } from '../lib/common/side';
import { QUEUE_LIMITS } from '../lib/engine/contracts/ports';
import type { Plan } from './plan';
import type { StreamJoinProps } from './stream-join-props';
import type { Warn } from './timing';

export interface Input {
  readonly queue: IQueue;
  readonly deadLetterQueue?: IQueue;
}

export interface Queues extends BySide<Input> {
  readonly results: IQueue;
  readonly resultsDeadLetters?: IQueue;
  readonly late: IQueue;
  readonly rejected: IQueue;
  readonly work: IQueue;
}

/** A side as it begins a construct id. */
export const SIDE_ID: BySide<string> = { left: 'Left', right: 'Right' };

const HIGH_THROUGHPUT_FIFO: QueueProps = {
  fifo: true,
  deduplicationScope: DeduplicationScope.MESSAGE_GROUP,
  fifoThroughputLimit: FifoThroughputLimit.PER_MESSAGE_GROUP_ID,
};

export function createQueues(scope: Construct, props: StreamJoinProps, plan: Plan, warn: Warn): Queues {
  const create = (id: string, own: QueueProps = {}): Queue =>
    new Queue(scope, id, {
      encryption: props.encryptionKey ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
      encryptionMasterKey: props.encryptionKey,
      enforceSSL: true,
      maxMessageSizeBytes: QUEUE_LIMITS.messageBytes,
      // SQS drops a message silently when this ends, and the longest costs no more.
      retentionPeriod: Duration.days(14),
      removalPolicy: props.removalPolicy ?? RemovalPolicy.RETAIN,
      ...own,
    });

  const withoutDeadLetters = (id: string, reason: string, own?: QueueProps): Queue => {
    const queue = create(id, own);
    Validations.of(queue).acknowledge({ id: 'AwsSolutions-SQS3', reason });
    return queue;
  };

  const newInput = (side: Side): Input => {
    const { visibilityTimeoutMs, maxReceiveCount } = plan.inputs[side];
    const kind = props.fifoInputs ? HIGH_THROUGHPUT_FIFO : {};
    const deadLetterQueue = create(`${SIDE_ID[side]}DeadLetterQueue`, kind);
    const queue = create(`${SIDE_ID[side]}Queue`, {
      ...kind,
      visibilityTimeout: Duration.millis(visibilityTimeoutMs),
      deadLetterQueue: { queue: deadLetterQueue, maxReceiveCount },
    });
    return { queue, deadLetterQueue };
  };

  const input = (side: Side): Input => {
    const queue = props[`${side}Queue`];
    if (!queue) return newInput(side);
    const deadLetterQueue = props[`${side}DeadLetterQueue`] ?? (queue as Queue).deadLetterQueue?.queue;
    if (!deadLetterQueue) {
      warn(
        'noDeadLetterQueue',
        `No dead-letter queue is known for ${side}Queue, so no alarm watches for messages that keep failing. ` +
          `Give the queue one, and if it is imported, name that in ${side}DeadLetterQueue.`,
      );
    }
    return { queue, deadLetterQueue };
  };

  const newResults = (): Pick<Queues, 'results' | 'resultsDeadLetters'> => {
    const { fifo, visibilityTimeoutMs: ms, deadLetters } = plan.results;
    const kind = fifo ? HIGH_THROUGHPUT_FIFO : {};
    const own = { ...kind, visibilityTimeout: ms === undefined ? undefined : Duration.millis(ms) };
    if (!deadLetters) {
      const reason = 'The join only sends to this queue. Its consumer may choose one, with resultsDeadLetterQueue.';
      return { results: withoutDeadLetters('ResultsQueue', reason, own) };
    }
    const queue = deadLetters.queue ?? create('ResultsDeadLetterQueue', kind);
    const results = create('ResultsQueue', { ...own, deadLetterQueue: { ...deadLetters, queue } });
    return { results, resultsDeadLetters: queue };
  };

  const workVisibilityMs = plan.watermarkTimeoutMs + MINUTE;
  return {
    ...bySide(input),
    ...(props.resultsQueue ? { results: props.resultsQueue } : newResults()),
    late: withoutDeadLetters('LateQueue', 'This is where late elements end up, and an alarm watches it.'),
    rejected: withoutDeadLetters('RejectedQueue', 'This is where bad elements end up, and an alarm watches it.'),
    work: withoutDeadLetters('WorkQueue', 'Its messages hold no data, and the next tick replaces any that is lost.', {
      visibilityTimeout: Duration.millis(workVisibilityMs),
      // Time for one retry. After that, newer ticks have asked for the same work.
      retentionPeriod: Duration.millis(2 * workVisibilityMs),
      removalPolicy: RemovalPolicy.DESTROY,
    }),
  };
}
