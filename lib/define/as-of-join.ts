import { checkBoolean, checkFunction, checkNoSurplus, checkOptions } from '../common/argument-checks';
import { type Duration, toNonNegativeMilliseconds } from '../common/duration';
import { DefinitionError, show } from '../common/errors';
import type { AsOfDirection } from '../rules/as-of';
import type { AsOfMatching, JoinContext, JoinType } from './join';
import { type ChosenType, type JoinFunctionStep, joinFunctionStep, joinTypeChoices } from './join-function';
import type { JoinInput } from './join-input';

export interface AsOfOptions<Right = unknown> {
  /**
   * `'backward'` takes the newest right element at or before the left one, `'forward'` the oldest at or after it, and
   * `'nearest'` the closer of those, or the earlier if they are equally close.
   * @default 'backward'
   */
  readonly direction?: AsOfDirection;
  /**
   * The greatest distance, inclusive. `'forward'` and `'nearest'` need it. It also lets old versions go.
   * @default no limit
   */
  readonly tolerance?: Duration;
  /**
   * `false` leaves out a right element with the very same timestamp.
   * @default true
   */
  readonly exact?: boolean;
  /**
   * A right element for which this holds is a version too, and means that there is no partner.
   * @default none is
   */
  readonly isDelete?: (right: Right) => boolean;
}

export interface AsOfJoin<Left, Right, K, Type extends JoinType = 'inner'> extends JoinFunctionStep<
  Left,
  Right,
  JoinContext<K>,
  Type
> {
  /** Also each left element with no partner. */
  leftOuter(): AsOfJoin<Left, Right, K, 'leftOuter'>;
  /** Only the left elements with no partner. */
  anti(): AsOfJoin<Left, Right, K, 'anti'>;
}

const DIRECTIONS: readonly unknown[] = ['backward', 'forward', 'nearest'] satisfies AsOfDirection[];

function matchingOf(options: AsOfOptions): AsOfMatching {
  checkOptions(options, 'asOfJoin', "{ tolerance: '1h' }", ['direction', 'tolerance', 'exact', 'isDelete']);
  const { direction = 'backward', tolerance, exact = true, isDelete } = options;
  if (!DIRECTIONS.includes(direction)) {
    throw new DefinitionError(`asOfJoin: direction is ${show(direction)}. Give one of '${DIRECTIONS.join("', '")}'.`);
  }
  if (tolerance === undefined && direction !== 'backward') {
    throw new DefinitionError(
      `asOfJoin: direction '${direction}' would wait for ever for a later element. Give a tolerance, such as '15m'.`,
    );
  }
  checkBoolean(exact, 'asOfJoin: exact');
  if (isDelete !== undefined) checkFunction(isDelete, 'asOfJoin: isDelete');
  const toleranceMs = tolerance === undefined ? undefined : toNonNegativeMilliseconds(tolerance, 'asOfJoin: tolerance');
  return { kind: 'asOf', direction, toleranceMs, exact, isDelete };
}

function refusal(method: string, fix: string): () => never {
  return () => {
    throw new DefinitionError(`An as-of join takes one version for each left element, and has no ${method}(). ${fix}`);
  };
}

/** Join files are not type-checked when they are loaded, so what other joins have is refused in words. */
const REFUSED = {
  ...joinTypeChoices((type) => refusal(type, 'It can be inner, leftOuter() or anti().')()),
  on: refusal('on', 'Leave versions out with filter() on the right stream, or test the pair in the join function.'),
};

export function asOfJoin<Left, Right, K>(
  left: JoinInput,
  right: { readonly input: JoinInput },
  options: AsOfOptions<Right> = {},
  ...surplus: never[]
): AsOfJoin<Left, Right, K> {
  if (!right?.input) throw new DefinitionError(`${left.name}: asOfJoin() needs a keyed stream. Add .keyBy().`);
  checkNoSurplus(surplus, 'asOfJoin()');
  const matching = matchingOf(options as AsOfOptions);
  const step = <Type extends JoinType>(type: Type): AsOfJoin<Left, Right, K, Type> => ({
    ...REFUSED,
    ...joinFunctionStep(() => ({ left, right: { ...right.input, isCurrent: true }, type, matching })),
    leftOuter,
    anti,
  });
  const { leftOuter, anti } = joinTypeChoices<{ [Type in ChosenType]: AsOfJoin<Left, Right, K, Type> }>(
    step,
    'Options go in asOfJoin(), and a test of the versions in filter().',
  );
  return step('inner');
}
