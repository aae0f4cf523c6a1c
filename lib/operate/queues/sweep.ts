import type { OperatedQueue, ReceivedMessage } from '../../aws/operated-queue';
import { SECOND } from '../../common/duration';

/** How long messages stay hidden if the process is killed. */
const HIDE_SECONDS = 60;
/** SQS allows about 120,000 in flight. */
const MAX_HELD = 100_000;
/** A long poll can return empty from a queue that is not. */
const EMPTY_POLLS = 3;
const CATCH_UP_MS = 5 * SECOND;

/**
 * One pass over a queue. SQS cannot be browsed, so each message is hidden until the pass ends, and is then given back
 * unless it was removed.
 */
export class Sweep {
  /** About how many messages the pass did not get to, once `batches` has ended by itself. */
  unseen = 0;
  /** When each receipt was last renewed, oldest first. */
  private readonly held = new Map<string, number>();

  private constructor(
    readonly queue: OperatedQueue,
    private readonly signal: AbortSignal,
  ) {}

  static async over<T>(queue: OperatedQueue, signal: AbortSignal, use: (sweep: Sweep) => Promise<T>): Promise<T> {
    const sweep = new Sweep(queue, signal);
    const giveBack = (): Promise<void> => queue.hide([...sweep.held.keys()], 0);
    const outcome = await use(sweep).catch(async (error: unknown) => {
      // The first error is the one to report, and the messages come back by themselves.
      await giveBack().catch(() => undefined);
      throw error;
    });
    await giveBack();
    return outcome;
  }

  /** Ends when the queue shows no more, or, if messages keep coming, once it has caught up with them. */
  async *batches(): AsyncGenerator<ReceivedMessage[]> {
    const startedAt = Date.now();
    let expected = (await this.queue.depth()).visible;
    for (let emptyPolls = 0; !this.signal.aborted;) {
      await this.renew();
      const messages = this.held.size < MAX_HELD ? await this.queue.receive(HIDE_SECONDS) : [];
      for (const { receipt } of messages) this.held.set(receipt, Date.now());
      if (messages.length === 0) {
        const { visible } = await this.queue.depth();
        const isBlocked = this.held.size >= MAX_HELD || (this.queue.fifo && this.held.size > 0);
        if (isBlocked) this.unseen = visible;
        if (visible === 0 || isBlocked || ++emptyPolls >= EMPTY_POLLS) return;
        continue;
      }
      emptyPolls = 0;
      expected -= messages.length;
      yield messages;
      const areNew = messages.every(({ sentAt }) => sentAt > startedAt);
      if (areNew && expected <= 0 && Date.now() - startedAt > CATCH_UP_MS) return;
    }
  }

  /** Resolves to the number that SQS would not delete. */
  async remove(messages: readonly ReceivedMessage[]): Promise<number> {
    const receipts = messages.map(({ receipt }) => receipt);
    const stayed = await this.queue.remove(receipts);
    for (const receipt of receipts) if (!stayed.includes(receipt)) this.held.delete(receipt);
    return stayed.length;
  }

  /** Keeps what is held hidden. Call it now and then during long work. */
  async renew(): Promise<void> {
    const now = Date.now();
    const due: string[] = [];
    for (const [receipt, renewedAt] of this.held) {
      if (now - renewedAt < (HIDE_SECONDS * SECOND) / 2) break;
      due.push(receipt);
    }
    for (const receipt of due) {
      this.held.delete(receipt);
      this.held.set(receipt, now);
    }
    await this.queue.hide(due, HIDE_SECONDS);
  }
}
