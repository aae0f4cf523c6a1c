import type { BatchResponse, InvocationContext, QueueEvent, QueueRecord } from '../../functions/events';
import type { OperatedQueue, ReceivedMessage } from '../aws/operated-queue';

/** Resolves to nothing if the invocation died, which fails its whole batch. */
export type Invoke = (event: QueueEvent) => Promise<BatchResponse | undefined>;

export interface Delivery {
  readonly received: number;
  /** These are still in flight. */
  readonly failed: readonly ReceivedMessage[];
}

/** Lambda's limit on an event. */
const MAX_BATCH_BYTES = 6_000_000;

export function contextWith(timeoutMs: number): InvocationContext {
  const deadline = Date.now() + timeoutMs;
  return { getRemainingTimeInMillis: () => deadline - Date.now() };
}

function toRecord(url: string, { messageId, body, sentAt, receives, attributes = {} }: ReceivedMessage): QueueRecord {
  const inLambdaForm = Object.entries(attributes).map(([name, { DataType, StringValue, BinaryValue }]) => {
    const binaryValue = BinaryValue && Buffer.from(BinaryValue).toString('base64');
    return [name, { dataType: DataType, stringValue: StringValue, binaryValue }] as const;
  });
  return {
    messageId,
    body,
    attributes: { SentTimestamp: String(sentAt), ApproximateReceiveCount: String(receives) },
    messageAttributes: Object.fromEntries(inLambdaForm),
    eventSourceARN: `arn:aws:sqs:us-east-1:000000000000:${url.split('/').at(-1)}`,
  };
}

/** Does for one batch what Lambda's event source does: receives it, invokes the handler, and deletes what succeeded. */
export async function deliverBatch(
  queue: OperatedQueue,
  invoke: Invoke,
  { batchSize, hideSeconds }: { batchSize: number; hideSeconds?: number },
): Promise<Delivery> {
  const byId = new Map<string, ReceivedMessage>();
  for (let bytes = 0; byId.size < batchSize && bytes < MAX_BATCH_BYTES;) {
    const more = await queue.receive(hideSeconds, { waitSeconds: 0, limit: batchSize - byId.size });
    if (more.length === 0) break;
    for (const message of more) {
      byId.set(message.messageId, message);
      bytes += Buffer.byteLength(message.body);
    }
  }
  const batch = [...byId.values()];
  if (batch.length === 0) return { received: 0, failed: [] };
  const response = await invoke({ Records: batch.map((message) => toRecord(queue.url, message)) });
  if (!response) return { received: batch.length, failed: batch };
  for (const { itemIdentifier } of response.batchItemFailures) {
    if (!byId.delete(itemIdentifier)) throw new Error(`The handler failed ${itemIdentifier}, which it was not given.`);
  }
  await queue.remove([...byId.values()].map(({ receipt }) => receipt));
  return { received: batch.length, failed: batch.filter(({ messageId }) => !byId.has(messageId)) };
}
