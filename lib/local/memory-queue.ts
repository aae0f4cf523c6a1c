import {
  type Clock,
  type OutgoingMessage,
  type OutputQueue,
  QUEUE_LIMITS,
  type SendFailure,
} from '../engine/contracts/ports';
import { type SideRecord, wholeRecords } from '../engine/contracts/records';

/** With the `u` flag, a surrogate matches only if it stands alone. */
// eslint-disable-next-line no-control-regex
const FORBIDDEN_CHARACTER = /[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]/u;

/** Why SQS would refuse this body, if it would. */
export function bodyProblem(body: string): string | undefined {
  if (body === '') return 'The body is empty.';
  const forbidden = FORBIDDEN_CHARACTER.exec(body)?.[0];
  if (forbidden !== undefined)
    return `The body holds U+${forbidden.charCodeAt(0).toString(16).padStart(4, '0')}, which SQS refuses.`;
  const bytes = body.length * 3 > QUEUE_LIMITS.messageBytes ? Buffer.byteLength(body) : 0;
  return bytes > QUEUE_LIMITS.messageBytes
    ? `The body is ${bytes} bytes, and SQS takes ${QUEUE_LIMITS.messageBytes}.`
    : undefined;
}

/** The sending end of a standard queue, with SQS's limits. It hands each message to `deliver`. */
export function memoryQueue(
  deliver: (message: OutgoingMessage) => void,
  ready?: () => Promise<void> | undefined,
): OutputQueue {
  return {
    async sendBatch(messages) {
      const { batchEntries, messageBytes, delaySeconds } = QUEUE_LIMITS;
      if (messages.length === 0 || messages.length > batchEntries) {
        throw new Error(`A batch has ${messages.length} entries. It must have 1 to ${batchEntries}.`);
      }
      const bytes = messages.reduce((total, { body }) => total + Buffer.byteLength(body), 0);
      if (bytes > messageBytes) throw new Error(`A batch is ${bytes} bytes. The limit is ${messageBytes}.`);
      if (ready) await ready();
      const failures: SendFailure[] = [];
      messages.forEach((message, index) => {
        const reason =
          (message.delaySeconds ?? 0) > delaySeconds ? `A delay is over ${delaySeconds} s.` : bodyProblem(message.body);
        if (reason === undefined) deliver(message);
        else failures.push({ index, senderFault: true, reason });
      });
      return failures;
    },
  };
}

/** Drops a message whose deduplication id was delivered in the last five minutes, as a FIFO queue does. */
export function deduplicating(
  clock: Pick<Clock, 'now'>,
  deliver: (message: OutgoingMessage) => void,
): (message: OutgoingMessage) => void {
  let recent = new Map<string | undefined, number>();
  let older = recent;
  let rotatedAt = clock.now();
  return (message) => {
    const now = clock.now();
    if (now - rotatedAt >= QUEUE_LIMITS.deduplicationMs) [older, recent, rotatedAt] = [recent, new Map(), now];
    const { deduplicationId } = message;
    const sentAt = recent.get(deduplicationId) ?? older.get(deduplicationId) ?? -Infinity;
    if (now - sentAt < QUEUE_LIMITS.deduplicationMs) return;
    recent.set(deduplicationId, now);
    deliver(message);
  };
}

/** Passes on each late or rejected record when all its parts have come. */
export function collectWhole<T extends SideRecord>(onRecord: (record: T) => void): (message: OutgoingMessage) => void {
  const pending = new Map<string, T[]>();
  return ({ body }) => {
    const record = JSON.parse(body) as T;
    const parts = [...(pending.get(record.id) ?? []), record];
    const [whole] = wholeRecords(parts);
    if (!whole) return void pending.set(record.id, parts);
    pending.delete(record.id);
    onRecord(whole);
  };
}
