import { batches, concurrently, groupBy, untilDone } from '../../common/batching';
import { type OutgoingMessage, type OutputQueue, type Ports, QUEUE_LIMITS } from '../contracts/ports';
import type { LateRecord, RejectedRecord, SideRecord } from '../contracts/records';
import { sideRecordBodies } from './side-records';

export interface OutputCounts {
  results: number;
  late: number;
  rejected: number;
}

const FLUSH_MESSAGES = 500;
const FLUSH_LENGTH = 4_000_000;
const SEND_CONCURRENCY = 8;

/** Sends in order, retrying entries that fail. `onRefused` gets those that the queue will never take. */
export async function sendAll(
  queue: OutputQueue,
  messages: readonly OutgoingMessage[],
  ports: Pick<Ports, 'clock'>,
  onRefused: (message: OutgoingMessage, reason: string) => void = (_message, reason) => {
    throw new Error(`A queue refused a message: ${reason}`);
  },
): Promise<void> {
  let lastReason = '';
  const send = async (batch: readonly OutgoingMessage[]): Promise<OutgoingMessage[]> => {
    const retry: OutgoingMessage[] = [];
    for (const { index, senderFault, reason } of await queue.sendBatch(batch)) {
      lastReason = reason;
      if (senderFault) onRefused(batch[index]!, reason);
      else retry.push(batch[index]!);
    }
    return retry;
  };
  const { batchEntries, messageBytes } = QUEUE_LIMITS;
  for (const batch of batches(messages, batchEntries, messageBytes, ({ body }) => Buffer.byteLength(body))) {
    await untilDone(
      batch,
      send,
      (ms) => ports.clock.sleep(ms),
      (left) => `A queue kept failing ${left.length} messages: ${lastReason}`,
    );
  }
}

/** Splits messages among senders without splitting a FIFO group, so that a key's results keep their order. */
function lanes(messages: readonly OutgoingMessage[]): OutgoingMessage[][] {
  const { batchEntries } = QUEUE_LIMITS;
  const share = Math.max(5 * batchEntries, messages.length / SEND_CONCURRENCY);
  const found: OutgoingMessage[][] = [];
  let lane: OutgoingMessage[] | undefined;
  for (const group of groupBy(messages, (message) => message.groupId).values()) {
    // A lane that ends on a full batch wastes no request.
    if (!lane || lane.length >= 2 * share || (lane.length >= share && lane.length % batchEntries === 0))
      found.push((lane = []));
    for (const message of group) lane.push(message);
  }
  return found;
}

/** Gathers an invocation's output into full batches. Nothing may be committed or acknowledged before `flush`. */
export class Outbox {
  readonly counts: OutputCounts = { results: 0, late: 0, rejected: 0 };
  /** The first thing that was done as asked but looks like a mistake. It holds no part of any payload. */
  warning?: string;
  /** Adds what is still on its way here. */
  beforeFlush?: () => Promise<void>;
  private pending: Record<keyof OutputCounts, OutgoingMessage[]> = { results: [], late: [], rejected: [] };
  private messages = 0;
  private length = 0;

  constructor(private readonly ports: Ports) {}

  get full(): boolean {
    return this.messages >= FLUSH_MESSAGES || this.length >= FLUSH_LENGTH;
  }

  result(message: OutgoingMessage): void {
    this.counts.results += 1;
    this.add('results', message);
  }

  warn(warning: string): void {
    this.warning ??= warning;
    this.ports.onWarning?.(warning);
  }

  late(record: LateRecord): void {
    this.sideRecord('late', record);
  }

  reject(record: RejectedRecord): void {
    this.sideRecord('rejected', record);
  }

  async flush(): Promise<void> {
    await this.beforeFlush?.();
    await this.send();
  }

  /** Sends what it holds now, which makes room and promises nothing. */
  async send(): Promise<void> {
    while (this.messages > 0) {
      const { ports, pending } = this;
      this.pending = { results: [], late: [], rejected: [] };
      this.messages = this.length = 0;
      await concurrently(lanes(pending.results), SEND_CONCURRENCY, (lane) =>
        sendAll(ports.results, lane, ports, ({ body, deduplicationId }, reason) => {
          this.counts.results -= 1;
          this.reject({
            id: deduplicationId!,
            side: 'both',
            stage: 'join',
            reason: `The results queue refused this result: ${reason}`,
            body,
          });
        }),
      );
      for (const queue of ['late', 'rejected'] as const) {
        await concurrently(batches(pending[queue], QUEUE_LIMITS.batchEntries), SEND_CONCURRENCY, (batch) =>
          sendAll(ports[queue], batch, ports),
        );
      }
    }
  }

  private sideRecord(queue: 'late' | 'rejected', record: SideRecord): void {
    this.counts[queue] += 1;
    for (const body of sideRecordBodies(record)) this.add(queue, { body });
  }

  private add(queue: keyof OutputCounts, message: OutgoingMessage): void {
    this.pending[queue].push(message);
    this.messages += 1;
    this.length += message.body.length;
  }
}
