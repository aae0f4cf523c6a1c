import { MINUTE } from '../../common/duration';
import { SIDES } from '../../common/side';
import { counted, roughly } from '../../common/text';
import { type GroupStatus, limitUnder } from '../../engine/tick/dispatch';
import { stillReady, stillUnfired } from '../../engine/tick/stall';
import { ticksAreRunning } from '../../operate/stored/forecast';
import type { JoinState } from '../../operate/stored/join-state';
import { totalDepth } from '../../rules/watermark/frontier';
import { type Cause, cause } from './cause';
import type { QueueCounts } from './queue-counts';

/** Longer than a firing that times out, and its retry. */
const STUCK_AFTER_MS = 5 * MINUTE;

const keyGroups = ({ length }: readonly GroupStatus[]): string => counted(length, 'key group');

function ticks(state: JoinState | undefined): Cause | undefined {
  if (state && ticksAreRunning(state)) return undefined;
  const check = "that the watermark function's schedule is enabled, and read that function's log.";
  return state?.tickedAt === undefined
    ? cause(
        'ticksNotRunning',
        'No tick has run yet.',
        `One is due within a minute of deploying. After that, check ${check}`,
      )
    : cause(
        'ticksNotRunning',
        `Ticks are not running: the last was ${roughly(state.now - state.tickedAt)} ago. No watermark moves without them.`,
        `Check ${check}`,
      );
}

function nothingSeen(state: JoinState | undefined, queues: QueueCounts): Cause | undefined {
  const hasSeen = state?.ledger.some(({ held }) => held) || SIDES.some((side) => state?.progress[side].first);
  if (hasSeen) return undefined;
  const message = 'The join has seen no element yet.';
  if (SIDES.some((side) => totalDepth(queues[side]) > 0)) {
    return cause('nothingSeen', message, 'Messages are in its queues. If they stay, check the ingest functions.');
  }
  return totalDepth(queues.rejected) > 0
    ? cause('nothingSeen', message, 'All that came was rejected.')
    : cause('nothingSeen', message, 'Point the producers at its queues, or try streamjoin send.');
}

function firings(state: JoinState): (Cause | false)[] {
  // An earlier release records only when the line last moved.
  const { groups, line, ledger, now, unstalledAt = now, unfired = [[unstalledAt, line]], ready = [] } = state;
  const through = limitUnder(ledger, line);
  const due = groups.filter(({ cursor, dueAt }) => dueAt <= Math.max(through, cursor.firedThrough));
  const isRunning = ({ cursor }: GroupStatus): boolean =>
    Boolean(cursor.plan ?? cursor.probe) || cursor.leaseUntil > now;
  const behindMs = (group: GroupStatus): number =>
    now - Math.min(stillUnfired(unfired, [group])[0]?.[0] ?? now, stillReady(ready, [group], now)[0]?.[1] ?? now);
  // A step that has begun records its progress.
  const stillMs = (group: GroupStatus): number => {
    if (isRunning(group)) return now - (group.cursor.plan?.progressAt ?? now);
    return behindMs(group);
  };
  const stuck = due.filter((group) => stillMs(group) > STUCK_AFTER_MS);
  const behind = due.filter((group) => !stuck.includes(group) && behindMs(group) > STUCK_AFTER_MS);
  const running = due.filter((group) => !stuck.includes(group) && !behind.includes(group) && isRunning(group));
  const waiting = due.filter((group) => !stuck.includes(group) && !isRunning(group));
  const check = "the work queue's event source, and read the watermark function's log";
  return [
    stuck.length > 0 &&
      cause(
        'firingStuck',
        `Firing is stuck in ${keyGroups(stuck)}: work that is due has waited for ${roughly(Math.max(...stuck.map(stillMs)))}.`,
        `Check ${check} for errors, timeouts and lack of memory. It resumes where it stopped.`,
      ),
    behind.length > 0 &&
      cause(
        'firingBehind',
        `Firing runs in ${keyGroups(behind)}, but is ${roughly(Math.max(...behind.map(behindMs)))} behind the watermark.`,
        `Check ${check} for errors. If there are none, speed up the join function or raise watermarkMemorySize.`,
      ),
    running.length > 0 &&
      cause('firingContinues', `Firing continues in ${keyGroups(running)}. A large window takes several invocations.`),
    waiting.length > 0 &&
      cause(
        'firingDue',
        `Firing is due in ${keyGroups(waiting)}, and has not begun.`,
        `If this lasts, check ${check}.`,
      ),
  ];
}

function retries({ groups, now }: JoinState): Cause | false {
  const waiting = groups.flatMap((group) => group.retries ?? []);
  const calls = waiting.reduce((total, some) => total + some.calls, 0);
  if (calls === 0) return false;
  const message = `Waiting to be run again: ${counted(calls, 'call')} of the join function.`;
  const since = Math.min(...waiting.map(({ failingSince = Infinity }) => failingSince));
  if (since === Infinity) return cause('retrying', message);
  return cause(
    'retrying',
    `${message} The oldest has been failing for ${roughly(now - since)}.`,
    'Check what the function depends on. A call that still fails when retryFor ends is rejected.',
  );
}

function setAside(queues: QueueCounts, target: string): (Cause | false)[] {
  const [late, rejected] = [totalDepth(queues.late), totalDepth(queues.rejected)];
  const deadLetters = [queues.leftDeadLetters, queues.rightDeadLetters].reduce(
    (total, depth) => total + (depth ? totalDepth(depth) : 0),
    0,
  );
  return [
    late > 0 &&
      cause(
        'late',
        `The late queue has ${counted(late, 'message')}.`,
        `See why: streamjoin tail ${target} --queue late`,
      ),
    rejected > 0 &&
      cause(
        'rejected',
        `The rejected queue has ${counted(rejected, 'message')}.`,
        `See why: streamjoin tail ${target} --queue rejected`,
      ),
    deadLetters > 0 &&
      cause(
        'deadLetters',
        `The dead-letter queues have ${counted(deadLetters, 'message')} that could not be ingested.`,
        `Mend the fault, then: streamjoin redrive ${target}`,
      ),
  ];
}

/** What concerns neither side alone. `target` is the arguments that name this join. */
export function joinCauses(state: JoinState | undefined, queues: QueueCounts, target: string): Cause[] {
  const found = [
    ticks(state),
    nothingSeen(state, queues),
    ...(state ? [...firings(state), retries(state)] : []),
    ...setAside(queues, target),
  ];
  return found.flatMap((candidate) => candidate || []);
}
