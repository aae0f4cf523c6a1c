import {
  type BatchResultErrorEntry,
  GetQueueAttributesCommand,
  SendMessageBatchCommand,
  type SendMessageBatchRequestEntry,
  type SQSClient,
} from '@aws-sdk/client-sqs';
import { messageOf } from '../common/errors';
import type { InputQueue, OutgoingMessage, OutputQueue, SendFailure } from '../engine/contracts/ports';
import { digest } from '../state/hashing';
import { unlessThrottled } from './throttling';

export function isFifoQueue(url: string): boolean {
  return url.endsWith('.fifo');
}

/** SQS counts these against the sender, but the same message may well be taken later. */
const NOT_THE_MESSAGE = /throttl|kms|accessdenied/i;

/** SQS fails a whole request with these when one message is the cause, as on a queue with a lowered size limit. */
export const isMessageFault = (error: unknown): boolean =>
  /^(BatchRequestTooLong|InvalidMessageContents|InvalidParameterValue)/.test((error as Error).name);

function toFailure({ Id, SenderFault, Code = 'Unknown', Message }: BatchResultErrorEntry): SendFailure {
  return {
    index: Number(Id),
    // LocalStack does not count a forbidden character against the sender, though no retry can help.
    senderFault: Code === 'InvalidMessageContents' || (SenderFault === true && !NOT_THE_MESSAGE.test(Code)),
    reason: Message ? `${Code}: ${Message}` : Code,
  };
}

/**
 * The sending end of a queue. `sender` goes into every deduplication id: two joins can give the same result id, and
 * must not swallow each other's results on a queue that they share.
 */
export function sqsOutputQueue(client: SQSClient, url: string, sender: string): OutputQueue {
  const fifo = isFifoQueue(url);
  const toEntry = (message: OutgoingMessage, index: number): SendMessageBatchRequestEntry => {
    const { body, deduplicationId = body, groupId = 'default', delaySeconds } = message;
    const entry = { Id: String(index), MessageBody: body };
    return fifo
      ? { ...entry, MessageGroupId: groupId, MessageDeduplicationId: digest(`${sender}\n${deduplicationId}`) }
      : { ...entry, DelaySeconds: delaySeconds };
  };
  return {
    sendBatch(messages) {
      const sent = client
        .send(new SendMessageBatchCommand({ QueueUrl: url, Entries: messages.map(toEntry) }))
        .then(({ Failed = [] }) => Failed.map(toFailure).sort((a, b) => a.index - b.index));
      return unlessThrottled(sent, ({ name, message }) =>
        messages.map((_, index) => ({ index, senderFault: false, reason: `${name}: ${message}` })),
      );
    },
  };
}

/** Sends a batch that is refused as a whole one message at a time. Sending it again as it is would fail for ever. */
export function splittingRefusedBatches(queue: OutputQueue): OutputQueue {
  const sendBatch: OutputQueue['sendBatch'] = async (messages) => {
    try {
      return await queue.sendBatch(messages);
    } catch (error) {
      if (!isMessageFault(error)) throw error;
      if (messages.length === 1) return [{ index: 0, senderFault: true, reason: messageOf(error) }];
    }
    const failures: SendFailure[] = [];
    for (const [index, message] of messages.entries()) {
      for (const failure of await sendBatch([message])) failures.push({ ...failure, index });
    }
    return failures;
  };
  return { sendBatch };
}

const COUNTERS = {
  visible: 'ApproximateNumberOfMessages',
  inFlight: 'ApproximateNumberOfMessagesNotVisible',
  delayed: 'ApproximateNumberOfMessagesDelayed',
} as const;

export function sqsInputQueue(client: SQSClient, url: string): InputQueue {
  return {
    async depth() {
      const { Attributes } = await client.send(
        new GetQueueAttributesCommand({ QueueUrl: url, AttributeNames: Object.values(COUNTERS) }),
      );
      const read = (counter: keyof typeof COUNTERS): number => {
        const count = Number(Attributes?.[COUNTERS[counter]]);
        // Taking it for zero would call a full queue drained, and move the watermark past its messages.
        if (Number.isNaN(count)) throw new Error(`SQS gave no ${COUNTERS[counter]} for ${url}.`);
        return count;
      };
      return { visible: read('visible'), inFlight: read('inFlight'), delayed: read('delayed') };
    },
  };
}
