import { fromOriginAttributes, producerAttributes } from '../lib/aws/origin-attributes';
import { isFifoQueue } from '../lib/aws/sqs-queue';
import type { Side } from '../lib/common/side';
import { throttledWarnings } from '../lib/common/warnings';
import type { Join } from '../lib/define/join';
import type { IncomingMessage } from '../lib/engine/contracts/ports';
import { ingest } from '../lib/engine/ingest/receive';
import { batchResponse, type BatchResponse, type InvocationContext, type QueueEvent, type QueueRecord } from './events';
import { deadlineOf, type HandlerOptions, lazyRuntime } from './runtime';

export type IngestHandler = (event: QueueEvent, context: InvocationContext) => Promise<BatchResponse>;

function toMessage({ messageId, body, attributes, messageAttributes }: QueueRecord): IncomingMessage {
  return {
    messageId,
    body,
    sentAt: Number(attributes.SentTimestamp),
    origin: fromOriginAttributes(messageAttributes),
    attributes: producerAttributes(messageAttributes),
    receives: Number(attributes.ApproximateReceiveCount ?? 1),
  };
}

function mustComeAgain(records: readonly QueueRecord[], failedIds: readonly string[]): readonly QueueRecord[] {
  const failed = new Set(failedIds);
  const hasFailed = ({ messageId }: QueueRecord): boolean => failed.has(messageId);
  const first = records.findIndex(hasFailed);
  // A FIFO queue keeps its order only if nothing after a failure is deleted.
  return first >= 0 && isFifoQueue(records[first]!.eventSourceARN) ? records.slice(first) : records.filter(hasFailed);
}

/** The handler for one side's input queue. Its event source must report batch item failures. */
export function ingestHandler(join: Join, side: Side, options: HandlerOptions = {}): IngestHandler {
  const runtime = lazyRuntime(join, options);
  const throttled = throttledWarnings();
  return async ({ Records }, context) => {
    const { engine, reporter } = runtime();
    const outcome = await ingest(engine, side, Records.map(toMessage), deadlineOf(context));
    const failed = mustComeAgain(Records, outcome.failedMessageIds);

    const { elements, results, late, rejected, filtered, error } = outcome;
    reporter.write({
      message: 'ingest',
      fields: {
        side,
        messages: Records.length,
        failed: failed.length,
        late,
        rejected,
        filtered: filtered || undefined,
      },
      // What failed is counted when it comes again.
      metrics: failed.length > 0 ? {} : { Elements: elements, Results: results || undefined },
      warning: throttled(outcome.warning),
      error,
    });
    return batchResponse(failed);
  };
}
