import type { ReceivedAttributes } from '../lib/aws/origin-attributes';

// The parts of Lambda's events that the handlers read. They are declared here so that users need no types package.

export interface InvocationContext {
  getRemainingTimeInMillis(): number;
}

export interface QueueRecord {
  readonly messageId: string;
  readonly body: string;
  readonly attributes: { readonly SentTimestamp: string; readonly ApproximateReceiveCount?: string };
  readonly messageAttributes?: ReceivedAttributes;
  readonly eventSourceARN: string;
}

export interface QueueEvent {
  readonly Records: readonly QueueRecord[];
}

export interface BatchResponse {
  /** These messages come again. Lambda deletes the rest. */
  readonly batchItemFailures: readonly { readonly itemIdentifier: string }[];
}

export function batchResponse(failed: readonly QueueRecord[]): BatchResponse {
  return { batchItemFailures: failed.map(({ messageId }) => ({ itemIdentifier: messageId })) };
}
