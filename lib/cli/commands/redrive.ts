import type { OperatedQueue } from '../../aws/operated-queue';
import { messageOf } from '../../common/errors';
import { tell } from '../../common/notices';
import { type Side, SIDES } from '../../common/side';
import { counted, withCommas } from '../../common/text';
import { UserError } from '../../common/user-error';
import { loadJoin } from '../../load/load-join';
import { type DeployedJoin, openStack, type StackOptions } from '../../operate/open-stack';
import { LateCount } from '../../operate/queues/late-count';
import { Redriver } from '../../operate/queues/redriver';
import { Sweep } from '../../operate/queues/sweep';
import { type JoinState, readJoinState } from '../../operate/stored/join-state';
import { EXIT_CODES } from '../exit';
import { interruption } from '../interruption';

export interface RedriveFlags extends StackOptions {
  readonly dryRun?: boolean;
  /** The join file, whose selectors make a dry run's count of late elements exact. */
  readonly entry?: string;
}

function lostSendTimes(count: number, state: JoinState | undefined, side: Side): string {
  const effect =
    state?.shape.time[side] === 'processing'
      ? 'This stream is on processing time, so that is their timestamp, and they may miss their partners.'
      : 'That changes nothing unless a selector reads message.time.';
  return `  ${counted(count, 'message')} lost the first send time: a FIFO queue replaces it with the time of dead-lettering. ${effect}`;
}

function lateLines({ late, elements, isEstimate }: LateCount): string[] {
  const count = `${withCommas(late)} of ${counted(elements, 'element')} would now be late.`;
  return isEstimate
    ? [
        count,
        "  That is an estimate, from the fields that read as times. For an exact count, add --entry and the join's file.",
      ]
    : [count];
}

/** Resending needs no table, so a role that may not read it can still do that. */
async function stateIfAllowed(join: DeployedJoin): Promise<JoinState | undefined> {
  try {
    return await readJoinState(join.ports);
  } catch (error) {
    tell(`The table could not be read, so no call is rerun and nothing is counted as late: ${messageOf(error)}`);
    return undefined;
  }
}

export async function redrive(stack: string, flags: RedriveFlags): Promise<void> {
  const { dryRun = false, entry } = flags;
  if (entry !== undefined && !dryRun)
    throw new UserError('--entry only serves the count of --dry-run. Leave it out: the deployed join does the work.');
  const definition = entry === undefined ? undefined : (await loadJoin(entry)).join;
  const join = await openStack(stack, flags);
  const state = await stateIfAllowed(join);
  const lateCount = dryRun && state ? new LateCount(state, definition) : undefined;
  const { signal } = interruption();
  let [resent, rerun, leftSome] = [0, 0, false];

  async function empty(
    queue: OperatedQueue,
    name: string,
    move: (redriver: Redriver, sweep: Sweep) => Promise<void>,
    side?: Side,
  ): Promise<void> {
    if (signal.aborted) return;
    if (dryRun && (await queue.maxReceiveCount()) !== undefined) {
      return tell(`${name}: not read, since it has a dead-letter queue and looking would use up receives.`);
    }
    const redriver = new Redriver(join, state, dryRun, signal, lateCount);
    try {
      await Sweep.over(queue, signal, async (sweep) => {
        await move(redriver, sweep);
        const behind = dryRun ? 'not checked: a dry run cannot see past the messages that it leaves' : undefined;
        redriver.leave(behind ?? 'blocked by the messages that stay in front', sweep.unseen);
      });
    } finally {
      const { withoutSendTime, rerunner } = redriver;
      tell(
        `${name}: ${dryRun ? 'would resend' : 'resent'} ${counted(redriver.resent, 'message')}.`,
        ...(rerunner.calls > 0
          ? [`  ${dryRun ? 'Would rerun' : 'Handed back'} ${counted(rerunner.calls, 'call')} of the join function.`]
          : []),
        ...(side && withoutSendTime > 0 ? [lostSendTimes(withoutSendTime, state, side)] : []),
        ...[...redriver.leftByReason].map(([reason, count]) => `  Left ${withCommas(count)}: ${reason}.`),
      );
    }
    resent += redriver.resent;
    rerun += redriver.rerunner.calls;
    leftSome ||= redriver.leftByReason.size > 0;
  }

  // The rejected queue goes first, so that a dead letter which is then rejected is not resent a second time.
  await empty(join.rejected, 'Rejected queue', (redriver, sweep) => redriver.rejected(sweep));
  for (const side of SIDES) {
    const queue = join.deadLetters[side];
    const name = `Dead letters of the ${side} queue`;
    if (queue) await empty(queue, name, (redriver, sweep) => redriver.deadLetters(sweep, side), side);
    else tell(`${name}: the stack names no such queue. If there is one, give it as ${side}DeadLetterQueue.`);
  }
  if (lateCount && resent > 0) tell(...lateLines(lateCount));
  if (rerun > 0 && !dryRun) tell('The deployed function runs the calls within a minute, and what still fails returns.');
  if (dryRun) tell('This was a dry run: nothing was sent or deleted.');
  else if (resent > 0) tell('What is now behind the watermark goes to the late queue, and what is still bad returns.');
  if (leftSome) process.exitCode ??= EXIT_CODES.rejectedRows;
}
