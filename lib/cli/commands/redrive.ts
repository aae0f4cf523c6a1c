import type { OperatedQueue } from '../../aws/operated-queue';
import { tell } from '../../common/notices';
import { SIDES } from '../../common/side';
import { counted, withCommas } from '../../common/text';
import { openStack, type StackOptions } from '../../operate/open-stack';
import { Redriver } from '../../operate/queues/redriver';
import { Sweep } from '../../operate/queues/sweep';
import { EXIT_CODES } from '../exit';
import { interruption } from '../interruption';

export interface RedriveFlags extends StackOptions {
  readonly dryRun?: boolean;
}

export async function redrive(stack: string, flags: RedriveFlags): Promise<void> {
  const { dryRun = false } = flags;
  const join = await openStack(stack, flags);
  const { signal } = interruption();
  let [resent, leftSome] = [0, false];

  async function empty(
    queue: OperatedQueue,
    name: string,
    move: (redriver: Redriver, sweep: Sweep) => Promise<void>,
  ): Promise<void> {
    if (signal.aborted) return;
    if (dryRun && (await queue.maxReceiveCount()) !== undefined) {
      return tell(`${name}: not read, since it has a dead-letter queue and looking would use up receives.`);
    }
    const redriver = new Redriver(join, dryRun, signal);
    try {
      await Sweep.over(queue, signal, async (sweep) => {
        await move(redriver, sweep);
        const behind = dryRun ? 'not checked: a dry run cannot see past the messages that it leaves' : undefined;
        redriver.leave(behind ?? 'blocked by the messages that stay in front', sweep.unseen);
      });
    } finally {
      tell(
        `${name}: ${dryRun ? 'would resend' : 'resent'} ${counted(redriver.resent, 'message')}.`,
        ...[...redriver.leftByReason].map(([reason, count]) => `  Left ${withCommas(count)}: ${reason}.`),
      );
    }
    resent += redriver.resent;
    leftSome ||= redriver.leftByReason.size > 0;
  }

  // The rejected queue goes first, so that a dead letter which is then rejected is not resent a second time.
  await empty(join.rejected, 'Rejected queue', (redriver, sweep) => redriver.rejected(sweep));
  for (const side of SIDES) {
    const queue = join.deadLetters[side];
    const name = `Dead letters of the ${side} queue`;
    if (queue) await empty(queue, name, (redriver, sweep) => redriver.deadLetters(sweep, side));
    else tell(`${name}: the stack names no such queue. If there is one, give it as ${side}DeadLetterQueue.`);
  }
  if (dryRun) tell('This was a dry run: nothing was sent or deleted.');
  else if (resent > 0) tell('What is now behind the watermark goes to the late queue, and what is still bad returns.');
  if (leftSome) process.exitCode ??= EXIT_CODES.rejectedRows;
}
