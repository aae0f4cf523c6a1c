import { checkNoSurplus } from '../common/argument-checks';
import { type Duration, formatDuration, toMilliseconds } from '../common/duration';
import { DefinitionError } from '../common/errors';
import { type ConditionStep, conditionStep } from './condition';
import type { IntervalMatching, Join, JoinContext, JoinType } from './join';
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
  extends
    JoinFunctionStep<Left, Right, JoinContext<K>, Type>,
    JoinTypeChoices<IntervalJoins<Left, Right, K>>,
    ConditionStep<Left, Right, IntervalJoin<Left, Right, K, Type>> {
  lowerBoundExclusive(): IntervalJoin<Left, Right, K, Type>;
  upperBoundExclusive(): IntervalJoin<Left, Right, K, Type>;
}

interface Draft extends Pick<Join, 'type' | 'condition'> {
  readonly matching: IntervalMatching;
}

/** `true` asks for what happens anyway. Anything else would give the opposite of what it seems to. */
function checkExclusive(surplus: readonly unknown[], method: string): void {
  checkNoSurplus(
    surplus.filter((argument) => argument !== true),
    method,
    'For an inclusive bound, leave out the call.',
  );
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
  const step = <Type extends JoinType>(draft: Draft): IntervalJoin<Left, Right, K, Type> => ({
    ...joinFunctionStep(() => ({ left, right, ...draft })),
    ...joinTypeChoices<IntervalJoins<Left, Right, K>>((type) => step({ ...draft, type })),
    ...conditionStep(draft.condition, (condition) => step<Type>({ ...draft, condition })),
    lowerBoundExclusive(...surplus: never[]) {
      checkExclusive(surplus, 'lowerBoundExclusive()');
      return step({ ...draft, matching: { ...draft.matching, lowerMs: lowerMs + 1 } });
    },
    upperBoundExclusive(...surplus: never[]) {
      checkExclusive(surplus, 'upperBoundExclusive()');
      return step({ ...draft, matching: { ...draft.matching, upperMs: upperMs - 1 } });
    },
  });
  return step({ type: 'inner', matching: { kind: 'interval', lowerMs, upperMs } });
}
