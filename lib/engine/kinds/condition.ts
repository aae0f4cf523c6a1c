import type { Pending } from '../../common/batching';
import { messageOf } from '../../common/errors';
import { type Entry, identityOf } from '../../state/entry';
import { digest } from '../../state/hashing';
import type { Around } from '../calls/attempts';
import { subjectsOf } from '../calls/trial';
import { freshValue } from '../output/element-value';
import type { Occasion } from '../output/join-caller';
import type { Invocation } from './kind';

/**
 * Whether the join's `on()` holds for two elements of opposite sides. If it throws, the pair goes to the rejected queue
 * and the answer is `'unknown'`, which gives neither a match nor an unmatched result.
 */
export async function conditionHolds(
  { engine: { join }, outbox, caller }: Invocation,
  a: Entry,
  b: Entry,
): Promise<boolean | 'unknown'> {
  const { condition } = join;
  if (!condition) return true;
  const [left, right] = a.side === 'left' ? [a, b] : [b, a];
  const fail = (error: unknown): 'unknown' => {
    outbox.reject({
      id: digest(`condition\n${left.token}\n${identityOf(left)}\n${identityOf(right)}`),
      side: 'both',
      stage: 'join',
      reason: `The condition in on() failed, so these two count as neither matched nor unmatched: ${messageOf(error)}`,
      body: `{"left":${left.json},"right":${right.json}}`,
      key: left.key,
    });
    return 'unknown';
  };
  const test = async (around?: Around): Promise<boolean | 'unknown'> => {
    try {
      const values = [await freshValue(join, left), await freshValue(join, right)] as const;
      return Boolean(await (around ? around(() => condition(...values)) : condition(...values)));
    } catch (error) {
      return fail(error);
    }
  };
  const subjects = caller.trial && subjectsOf('on', left.token, [left, right]);
  const holds = await (subjects && caller.trial!.concerns(subjects) ? caller.runOnTrial(subjects, test, fail) : test());
  if (holds === 'unknown' && outbox.full) await outbox.flush();
  return holds;
}

/** Calls the join function for two elements of opposite sides, if they meet the condition. */
export function emitPair(invocation: Invocation, occasion: Occasion, a: Entry, b: Entry): Pending {
  if (a.side === 'right' && b.side === 'left') return emitPair(invocation, occasion, b, a);
  const { engine, caller, pace } = invocation;
  const sent = pace.startCall();
  if (!engine.join.condition) return caller.call(occasion, a, b, sent);
  return conditionHolds(invocation, a, b).then((holds) =>
    holds === true ? caller.call(occasion, a, b, sent) : undefined,
  );
}
