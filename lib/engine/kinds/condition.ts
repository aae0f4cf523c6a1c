import { messageOf } from '../../common/errors';
import { type Entry, identityOf } from '../../state/entry';
import { digest } from '../../state/hashing';
import { freshValue } from '../output/element-value';
import type { Occasion } from '../output/join-caller';
import type { Invocation } from './kind';

/**
 * Whether the join's `on()` holds for two elements of opposite sides. If it throws, the pair goes to the rejected queue
 * and the answer is `'unknown'`, which gives neither a match nor an unmatched result.
 */
export async function conditionHolds(
  { engine: { join }, outbox }: Invocation,
  a: Entry,
  b: Entry,
): Promise<boolean | 'unknown'> {
  if (!join.condition) return true;
  const [left, right] = a.side === 'left' ? [a, b] : [b, a];
  try {
    return Boolean(await join.condition(await freshValue(join, left), await freshValue(join, right)));
  } catch (error) {
    outbox.reject({
      id: digest(`condition\n${left.token}\n${identityOf(left)}\n${identityOf(right)}`),
      side: 'both',
      stage: 'join',
      reason: `The condition in on() failed, so these two count as neither matched nor unmatched: ${messageOf(error)}`,
      body: `{"left":${left.json},"right":${right.json}}`,
      key: left.key,
    });
    if (outbox.full) await outbox.flush();
    return 'unknown';
  }
}

/** Calls the join function for two elements of opposite sides, if they meet the condition. */
export async function emitPair(invocation: Invocation, occasion: Occasion, a: Entry, b: Entry): Promise<void> {
  const sent = invocation.pace.startCall();
  if (invocation.engine.join.condition && (await conditionHolds(invocation, a, b)) !== true) return;
  await (a.side === 'left'
    ? invocation.caller.call(occasion, a, b, sent)
    : invocation.caller.call(occasion, b, a, sent));
}
