import { setTimeout as sleep } from 'node:timers/promises';
import type { OperatedQueue, ReceivedMessage } from '../../aws/operated-queue';
import { SECOND } from '../../common/duration';
import { showProgress, tell } from '../../common/notices';
import { counted } from '../../common/text';
import { UserError } from '../../common/user-error';
import type { SideRecord } from '../../engine/contracts/records';
import { isJson } from '../../files/row';
import { openStack, type StackOptions } from '../../operate/open-stack';
import { type Assembled, RecordAssembler } from '../../operate/queues/record-assembler';
import { Sweep } from '../../operate/queues/sweep';
import { digest } from '../../state/hashing';
import { withConfirmedOutput, type WriteLines } from '../confirmed-output';
import { interruption } from '../interruption';

export interface TailFlags extends StackOptions {
  readonly queue: 'results' | 'late' | 'rejected';
  readonly remove?: boolean;
  readonly untilEmpty?: boolean;
  readonly limit?: number;
}

/** Twice what one sweep holds. */
const MAX_REMEMBERED = 200_000;
const MAX_PAUSE_MS = 20 * SECOND;

/** A line of JSON whatever the message holds. Parsing it and writing it again would round large numbers. */
function lineOf({ record, messages }: Assembled<SideRecord>): string {
  if (record) return JSON.stringify(record);
  const { body } = messages[0]!;
  return isJson(body) ? body.replace(/[\t\r\n]+/g, ' ') : JSON.stringify(body);
}

class Tail {
  printed = 0;
  unseen = 0;
  incomplete = 0;
  undeleted = 0;
  private readonly seen = new Set<string>();

  constructor(
    private readonly flags: TailFlags,
    private readonly stop: AbortController,
    private readonly write: WriteLines,
  ) {}

  async follow(queue: OperatedQueue): Promise<void> {
    const { signal } = this.stop;
    while (!signal.aborted) {
      const startedAt = Date.now();
      const received = await Sweep.over(queue, signal, (sweep) => this.print(sweep));
      if (this.flags.untilEmpty) return;
      if (received === 0 || this.flags.remove) continue;
      // What stays is read again by the next sweep, so leave it to its real consumer for as long as it was held.
      await sleep(Math.min(Date.now() - startedAt, MAX_PAUSE_MS), undefined, { signal }).catch(() => undefined);
    }
  }

  /** Resolves to the number of messages received. */
  private async print(sweep: Sweep): Promise<number> {
    const { queue, remove, limit = Infinity } = this.flags;
    const assembler = new RecordAssembler();
    let received = 0;
    for await (const messages of sweep.batches()) {
      received += messages.length;
      const lines: string[] = [];
      const done: ReceivedMessage[] = [];
      for (const message of messages) {
        const whole = queue === 'results' ? { messages: [message] } : assembler.add(message);
        if (!whole || this.printed + lines.length >= limit) continue;
        const line = lineOf(whole);
        if (this.isNew(whole.record ? digest(line) : message.messageId)) lines.push(line);
        done.push(...whole.messages);
      }
      const isWritten = lines.length === 0 || (await this.write(lines));
      if (isWritten) this.printed += lines.length;
      if (isWritten && remove) this.undeleted += await sweep.remove(done);
      if (!isWritten || this.printed >= limit) this.stop.abort();
      if (!process.stdout.isTTY) showProgress(counted(this.printed, 'record'));
    }
    if (!this.stop.signal.aborted) [this.unseen, this.incomplete] = [sweep.unseen, assembler.incomplete];
    return received;
  }

  private isNew(identity: string): boolean {
    const known = this.seen.delete(identity);
    this.seen.add(identity);
    if (this.seen.size > MAX_REMEMBERED) this.seen.delete(this.seen.values().next().value!);
    return !known;
  }
}

async function announce(queue: OperatedQueue, flags: TailFlags): Promise<void> {
  const name = `the ${flags.queue} queue`;
  const ending = flags.untilEmpty ? '' : ' Stop with Ctrl-C.';
  if (flags.remove) return tell(`Reading ${name}, and removing each record once its line is written.${ending}`);
  const maxReceiveCount = await queue.maxReceiveCount();
  if (maxReceiveCount !== undefined) {
    throw new UserError(
      `Looking at ${name} would use up receives, and after ${maxReceiveCount} SQS moves a record to the dead-letter ` +
        'queue, away from its consumer. Nothing was read. Give --remove to take the records instead.',
    );
  }
  tell(`Reading ${name} without removing anything. To take the records, give --remove.${ending}`);
  if (queue.fifo) {
    tell('It is a FIFO queue: a record that stays blocks its group, so later records of the same key are not shown.');
  }
}

export async function tail(stack: string, flags: TailFlags): Promise<void> {
  const queue = (await openStack(stack, flags))[flags.queue];
  await announce(queue, flags);
  await withConfirmedOutput(async (write) => {
    const run = new Tail(flags, interruption(), write);
    await run.follow(queue);
    const { printed, unseen, incomplete, undeleted } = run;
    tell(`Printed ${counted(printed, 'record')}, and removed ${flags.remove ? 'what was printed' : 'none'}.`);
    if (unseen > 0) tell(`Not shown: about ${counted(unseen, 'message')} behind those that stay.`);
    if (incomplete > 0) tell(`Left in the queue: ${counted(incomplete, 'split record')} with parts missing.`);
    if (undeleted > 0) tell(`SQS did not delete ${counted(undeleted, 'message')}, which may be printed again.`);
  });
}
