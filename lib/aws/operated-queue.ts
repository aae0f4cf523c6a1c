import {
  ChangeMessageVisibilityBatchCommand,
  DeleteMessageBatchCommand,
  GetQueueAttributesCommand,
  type MessageAttributeValue,
  ReceiveMessageCommand,
  SendMessageCommand,
  type SQSClient,
} from '@aws-sdk/client-sqs';
import { batches, concurrently } from '../common/batching';
import { messageOf } from '../common/errors';
import {
  type Origin,
  type OutgoingMessage,
  type OutputQueue,
  QUEUE_LIMITS,
  type QueueDepth,
  type SendFailure,
} from '../engine/contracts/ports';
import { uniqueId } from './deployment';
import { fromOriginAttributes, toOriginAttributes } from './origin-attributes';
import { isFifoQueue, isMessageFault, splittingRefusedBatches, sqsInputQueue, sqsOutputQueue } from './sqs-queue';

export interface Resend {
  readonly body: string;
  readonly origin: Origin;
  readonly groupId?: string;
  /** The producer's own. */
  readonly attributes?: Readonly<Record<string, MessageAttributeValue>>;
}

/** `origin` is the identity that the message carries, or else its own. */
export interface ReceivedMessage extends Resend {
  readonly messageId: string;
  readonly receipt: string;
  readonly sentAt: number;
  /** How many times it has been received, this time included. */
  readonly receives: number;
}

const MAX_ATTRIBUTES = 10;
const REQUEST_CONCURRENCY = 16;

function whyTooLarge(body: string, attributes: Record<string, MessageAttributeValue>): string | undefined {
  const entries = Object.entries(attributes);
  if (entries.length > MAX_ATTRIBUTES) return `it has ${MAX_ATTRIBUTES} attributes, which leaves none for its identity`;
  const bytes = entries.reduce(
    (total, [name, { DataType = '', StringValue = '', BinaryValue }]) =>
      total + Buffer.byteLength(name + DataType + StringValue) + (BinaryValue?.length ?? 0),
    Buffer.byteLength(body),
  );
  return bytes > QUEUE_LIMITS.messageBytes ? 'with its attributes it is over the 1 MiB of a message' : undefined;
}

/** A queue as the commands use it. */
export class OperatedQueue implements OutputQueue {
  readonly fifo: boolean;
  private readonly output: OutputQueue;

  constructor(
    private readonly client: SQSClient,
    readonly url: string,
  ) {
    this.fifo = isFifoQueue(url);
    // A sender of its own, so that a FIFO queue does not take a second run's messages for repeats.
    this.output = splittingRefusedBatches(sqsOutputQueue(client, url, uniqueId()));
  }

  depth(): Promise<QueueDepth> {
    return sqsInputQueue(this.client, this.url).depth();
  }

  /** After how many receives SQS moves a message to a dead-letter queue, if it ever does. */
  async maxReceiveCount(): Promise<number | undefined> {
    const { Attributes } = await this.client.send(
      new GetQueueAttributesCommand({ QueueUrl: this.url, AttributeNames: ['RedrivePolicy'] }),
    );
    const policy = Attributes?.RedrivePolicy;
    return policy ? Number((JSON.parse(policy) as { maxReceiveCount: unknown }).maxReceiveCount) : undefined;
  }

  /** Without a wait, SQS asks only some of its servers. Without `hideSeconds`, the queue's own timeout applies. */
  async receive(
    hideSeconds: number | undefined,
    { waitSeconds = 1, limit = Infinity } = {},
  ): Promise<ReceivedMessage[]> {
    const { Messages = [] } = await this.client.send(
      new ReceiveMessageCommand({
        QueueUrl: this.url,
        MaxNumberOfMessages: Math.min(limit, QUEUE_LIMITS.batchEntries),
        WaitTimeSeconds: waitSeconds,
        VisibilityTimeout: hideSeconds,
        MessageSystemAttributeNames: ['SentTimestamp', 'MessageGroupId', 'ApproximateReceiveCount'],
        MessageAttributeNames: ['All'],
      }),
    );
    return Messages.map(({ MessageId, ReceiptHandle, Body = '', Attributes, MessageAttributes }) => {
      const own = { messageId: MessageId!, sentAt: Number(Attributes?.SentTimestamp) };
      return {
        ...own,
        receipt: ReceiptHandle!,
        receives: Number(Attributes?.ApproximateReceiveCount ?? 1),
        body: Body,
        origin: fromOriginAttributes(MessageAttributes) ?? own,
        groupId: Attributes?.MessageGroupId,
        attributes: MessageAttributes,
      };
    });
  }

  /** 0 gives the messages back. An entry that fails is back already, or will be when its time is up. */
  hide(receipts: readonly string[], seconds: number): Promise<void> {
    return this.inBatches(receipts, (entries) => {
      const Entries = entries.map((entry) => ({ ...entry, VisibilityTimeout: seconds }));
      return this.client.send(new ChangeMessageVisibilityBatchCommand({ QueueUrl: this.url, Entries }));
    });
  }

  /** Resolves to the receipts of the messages that stayed. */
  async remove(receipts: readonly string[]): Promise<string[]> {
    const stayed: string[] = [];
    await this.inBatches(receipts, async (Entries) => {
      const { Failed = [] } = await this.client.send(new DeleteMessageBatchCommand({ QueueUrl: this.url, Entries }));
      stayed.push(...Failed.map(({ Id }) => Entries[Number(Id)]!.ReceiptHandle));
    });
    return stayed;
  }

  sendBatch(messages: readonly OutgoingMessage[]): Promise<readonly SendFailure[]> {
    return this.output.sendBatch(messages);
  }

  /** Sends a message under its first identity. Resolves to the reason if the queue cannot take it. */
  async resend({ body, origin, groupId, attributes }: Resend, dryRun: boolean): Promise<string | undefined> {
    const MessageAttributes = { ...attributes, ...toOriginAttributes(origin) };
    const problem = whyTooLarge(body, MessageAttributes);
    if (problem !== undefined || dryRun) return problem;
    // The first deduplication id would make the queue drop the message as a repeat.
    const order = this.fifo ? { MessageGroupId: groupId ?? 'redrive', MessageDeduplicationId: uniqueId() } : {};
    try {
      await this.client.send(
        new SendMessageCommand({ QueueUrl: this.url, MessageBody: body, MessageAttributes, ...order }),
      );
      return undefined;
    } catch (error) {
      if (!isMessageFault(error)) throw error;
      return `the queue refused it: ${messageOf(error)}`;
    }
  }

  private inBatches(
    receipts: readonly string[],
    request: (entries: { Id: string; ReceiptHandle: string }[]) => Promise<unknown>,
  ): Promise<void> {
    return concurrently(batches(receipts, QUEUE_LIMITS.batchEntries), REQUEST_CONCURRENCY, (batch) =>
      request(batch.map((ReceiptHandle, index) => ({ Id: String(index), ReceiptHandle }))),
    );
  }
}
