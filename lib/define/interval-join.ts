import { type Duration, formatDuration, toMilliseconds } from '../common/duration';
import { DefinitionError } from '../common/errors';
import type { JoinContext, JoinType } from './join';
import {
  type ChosenType,
  type JoinFunctionStep,
  joinFunctionStep,
  type JoinTypeChoices,
  joinTypeChoices,
} from './join-function';
import type { JoinInput } from './join-input';

type IntervalJoins<Left, Right, K> = { [Type in ChosenType]: IntervalJoin<Left, Right, K, Type> };

export interface IntervalJoin<Left, Right, K, Type extends JoinType = 'inner'>
  extends JoinFunctionStep<Left, Right, JoinContext<K>, Type>, JoinTypeChoices<IntervalJoins<Left, Right, K>> {
  lowerBoundExclusive(): IntervalJoin<Left, Right, K, Type>;
  upperBoundExclusive(): IntervalJoin<Left, Right, K, Type>;
}

export function intervalJoin<Left, Right, K>(
  left: JoinInput,
  right: JoinInput,
  lower: Duration,
  upper: Duration,
): IntervalJoin<Left, Right, K> {
  for (const { name, timestamp } of [left, right]) {
    if (!timestamp) {
      throw new DefinitionError(
        `${name}: an interval join needs event time. Give the stream a timestamp option, or use a window join.`,
      );
    }
  }
  const lowerMs = toMilliseconds(lower, 'between: the lower bound');
  const upperMs = toMilliseconds(upper, 'between: the upper bound');
  if (lowerMs > upperMs) {
    const [low, high] = [formatDuration(upperMs), formatDuration(lowerMs)];
    throw new DefinitionError(
      `between: the lower bound ${high} is above the upper bound ${low}. Swap them: between('${low}', '${high}').`,
    );
  }
  const step = <Type extends JoinType>(type: Type, from: number, to: number): IntervalJoin<Left, Right, K, Type> => ({
    ...joinFunctionStep(() => ({ left, right, type, matching: { kind: 'interval', lowerMs: from, upperMs: to } })),
    ...joinTypeChoices<IntervalJoins<Left, Right, K>>((chosen) => step(chosen, from, to)),
    lowerBoundExclusive: () => step(type, lowerMs + 1, to),
    upperBoundExclusive: () => step(type, from, upperMs - 1),
  });
  return step('inner', lowerMs, upperMs);
}
