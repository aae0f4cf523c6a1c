import type { OperatedQueue, ReceivedMessage } from '../aws/operated-queue';
import { formatDuration } from '../common/duration';
import { counted } from '../common/text';
import { UserError } from '../common/user-error';
import { systemClock } from '../engine/contracts/ports';
import { type QueueDepth, totalDepth } from '../rules/watermark/frontier';

/** How long to wait for messages that a queue holds but does not show. The signal ends the wait early. */
export interface Patience {
  readonly ms: number;
  readonly signal: AbortSignal;
}

/** Longer than any invocation, whatever timeout a user's queue has. */
export const HIDE_SECONDS = 300;
const POLL_MS = 100;

/** Receives and deletes all that a queue shows. A FIFO queue shows the rest of a group only after each delete. */
export async function takeAll(queue: OperatedQueue): Promise<ReceivedMessage[]> {
  const taken: ReceivedMessage[] = [];
  for (;;) {
    const messages = await queue.receive(HIDE_SECONDS, { waitSeconds: 0 });
    if (messages.length === 0) return taken;
    await queue.remove(messages.map(({ receipt }) => receipt));
    taken.push(...messages);
  }
}

/** An emulator's counts are exact. */
async function untilNone(
  queue: OperatedQueue,
  patience: Patience,
  count: (depth: QueueDepth) => number,
  consume?: () => Promise<unknown>,
): Promise<void> {
  for (let giveUpAt: number | undefined; ; await systemClock.sleep(POLL_MS)) {
    await consume?.();
    const depth = await queue.depth();
    if (count(depth) === 0) return;
    giveUpAt ??= performance.now() + patience.ms;
    if (patience.signal.aborted) throw new UserError(`The join was stopped while it waited for ${queue.url}.`);
    if (performance.now() < giveUpAt) continue;
    throw new UserError(
      `After ${formatDuration(patience.ms)}, ${queue.url} still holds ${counted(totalDepth(depth), 'message')}: ` +
        `${depth.delayed} delayed, and ${depth.inFlight} in flight with another receiver. ` +
        'Shorten the delay, stop the other receiver, or give startJoin a longer patience.',
    );
  }
}

/** Repeats `consume` until the queue counts no message. */
export function untilEmpty(queue: OperatedQueue, patience: Patience, consume: () => Promise<unknown>): Promise<void> {
  return untilNone(queue, patience, totalDepth, consume);
}

/** Waits out a queue's own delay, but not for what the user's consumer has in flight. */
export function untilUndelayed(queue: OperatedQueue, patience: Patience): Promise<void> {
  return untilNone(queue, patience, ({ delayed }) => delayed);
}
