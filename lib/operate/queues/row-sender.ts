import type { OperatedQueue } from '../../aws/operated-queue';
import { batches, concurrently } from '../../common/batching';
import { type IncomingMessage, type OutgoingMessage, QUEUE_LIMITS, systemClock } from '../../engine/contracts/ports';
import { sendAll } from '../../engine/output/outbox';
import { forQueue } from '../../engine/output/side-records';
import { isJson } from '../../files/row';
import { bodyProblem } from '../../local/memory-queue';

const CONCURRENT_BATCHES = 8;

/** JSON means the same with the characters that SQS refuses escaped. Other text has to go as it is. */
export function carriable(body: string): string {
  const escaped = forQueue(body);
  return escaped !== body && isJson(body) ? escaped : body;
}

export interface RowListener {
  onRefused(messageId: string, reason: string): void;
  onProgress(): void;
}

/** Sends one side's rows, one to a message, in full batches. */
export class RowSender {
  sent = 0;
  /** Every row up to this one has been sent or refused. */
  doneThrough?: string;
  private pending: OutgoingMessage[] = [];

  constructor(
    private readonly queue: OperatedQueue,
    private readonly listener: RowListener,
    private readonly signal: AbortSignal,
  ) {}

  /** Keeps the last batch back, for the next rows to fill. */
  async add(rows: readonly IncomingMessage[]): Promise<void> {
    for (const { messageId, body: text } of rows) {
      const body = carriable(text);
      const problem = bodyProblem(body);
      if (problem) this.listener.onRefused(messageId, problem);
      else this.pending.push({ body, deduplicationId: messageId });
    }
    const { batchEntries, messageBytes } = QUEUE_LIMITS;
    const full = batches(this.pending, batchEntries, messageBytes, ({ body }) => Buffer.byteLength(body));
    this.pending = full.pop() ?? [];
    // A FIFO queue's order is the order of the requests.
    for (const wave of batches(full, this.queue.fifo ? 1 : CONCURRENT_BATCHES)) await this.sendWave(wave);
  }

  async flush(): Promise<void> {
    if (this.pending.length > 0) await this.sendWave([this.pending.splice(0)]);
  }

  private async sendWave(wave: readonly OutgoingMessage[][]): Promise<void> {
    if (this.signal.aborted) return;
    await concurrently(wave, wave.length, async (batch) => {
      let accepted = batch.length;
      await sendAll(this.queue, batch, { clock: systemClock }, ({ deduplicationId }, reason) => {
        accepted -= 1;
        this.listener.onRefused(deduplicationId!, reason);
      });
      this.sent += accepted;
    });
    this.doneThrough = wave.at(-1)!.at(-1)!.deduplicationId;
    this.listener.onProgress();
  }
}
