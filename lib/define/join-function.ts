import { checkFunction, checkNoSurplus, checkOptions } from '../common/argument-checks';
import { type Duration, toNonNegativeMilliseconds } from '../common/duration';
import { DefinitionError, show } from '../common/errors';
import type { Collector, Join, JoinType } from './join';

interface HasLeft {
  readonly leftTimestamp: number;
}
interface HasRight {
  readonly rightTimestamp: number;
}

/** For each join type: the function's two arguments, and the timestamps that its context is sure to have. */
export interface Arguments<Left, Right> {
  inner: [Left, Right, HasLeft & HasRight];
  leftOuter: [Left, Right | null, HasLeft];
  rightOuter: [Left | null, Right, HasRight];
  fullOuter: [Left | null, Right | null, unknown];
  semi: [Left, null, HasLeft];
  anti: [Left, null, HasLeft];
  coGroup: [Left[], Right[], unknown];
}

/** @example .apply(async (order, payment) => lookUp(order, payment), { retryFor: '1h', concurrency: 50 }) */
export interface JoinFunctionOptions {
  /**
   * A call that fails is tried again with back-off for this long before it is rejected. Other results do not wait for it.
   * @default three attempts within half a second
   */
  readonly retryFor?: Duration;
  /**
   * How many calls one invocation may await at once. Results keep their order.
   * @default 32, or 1 for a window join with neither `early()` nor `retryFor`
   */
  readonly concurrency?: number;
}

/** The last step of a definition. */
export interface JoinFunctionStep<Left, Right, Context, Type extends JoinType> {
  /** One result for each call. The function may be async, and may be called again after a failure. */
  apply<Value>(
    join: (
      left: Arguments<Left, Right>[Type][0],
      right: Arguments<Left, Right>[Type][1],
      context: Context & Arguments<Left, Right>[Type][2],
    ) => Value,
    options?: JoinFunctionOptions,
  ): Join<Left, Right, Awaited<Value>>;
  /** Any number of results for each call. */
  process<Value = unknown>(
    join: (
      left: Arguments<Left, Right>[Type][0],
      right: Arguments<Left, Right>[Type][1],
      context: Context & Arguments<Left, Right>[Type][2],
      out: Collector<Value>,
    ) => unknown,
    options?: JoinFunctionOptions,
  ): Join<Left, Right, Value>;
}

/** The choices beside the default, an inner join. `Next` gives the step that each leads to. */
export interface JoinTypeChoices<Next extends Record<ChosenType, unknown>> {
  /** Also each left element with no partner. */
  leftOuter(): Next['leftOuter'];
  /** Also each right element with no partner. */
  rightOuter(): Next['rightOuter'];
  /** Also each element of either side with no partner. */
  fullOuter(): Next['fullOuter'];
  /** Each left element that has a partner, once. */
  semi(): Next['semi'];
  /** Only the left elements with no partner. */
  anti(): Next['anti'];
}

export type ChosenType = Exclude<JoinType, 'inner' | 'coGroup'>;

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

type Calling = Pick<Join, 'retryForMs' | 'concurrency'>;

function readArguments(owner: string, join: unknown, options: JoinFunctionOptions, surplus: readonly never[]): Calling {
  checkFunction(join, `The argument of ${owner}`);
  checkOptions(options, owner, "{ retryFor: '10m', concurrency: 20 }", ['retryFor', 'concurrency']);
  checkNoSurplus(surplus, owner, 'Give all the options in one object.');
  const { retryFor, concurrency } = options;
  if (concurrency !== undefined && !(Number.isSafeInteger(concurrency) && concurrency >= 1))
    throw new DefinitionError(`${owner}: concurrency is ${show(concurrency)}. Give a whole number of at least 1.`);
  const retryForMs = retryFor === undefined ? 0 : toNonNegativeMilliseconds(retryFor, `${owner}: retryFor`);
  return { ...(retryForMs > 0 && { retryForMs }), ...(concurrency !== undefined && { concurrency }) };
}

/** `describe` makes the checks that need the whole definition. */
export function joinFunctionStep<Left, Right, Context, Type extends JoinType>(
  describe: () => Pick<Join, 'left' | 'right' | 'matching' | 'type' | 'condition'>,
): JoinFunctionStep<Left, Right, Context, Type> {
  const finish = <Value>(calling: Calling, process: Join['process']): Join<Left, Right, Value> => ({
    streamJoin: 1,
    ...describe(),
    ...calling,
    process,
  });
  return {
    apply(join, options = {}, ...surplus: never[]) {
      return finish(readArguments('apply()', join, options, surplus), (left, right, context, out) => {
        const value = (join as (...values: unknown[]) => unknown)(left, right, context);
        return isPromise(value) ? value.then((resolved) => out.collect(resolved)) : out.collect(value);
      });
    },
    process(join, options = {}, ...surplus: never[]) {
      return finish(readArguments('process()', join, options, surplus), join as Join['process']);
    },
  };
}

export function joinTypeChoices<Next extends Record<ChosenType, unknown>>(
  choose: (type: ChosenType) => unknown,
  surplusFix = 'A condition goes in on().',
): JoinTypeChoices<Next> {
  const choice =
    <Type extends ChosenType>(type: Type) =>
    (...surplus: never[]) => {
      checkNoSurplus(surplus, `${type}()`, surplusFix);
      return choose(type) as Next[Type];
    };
  return {
    leftOuter: choice('leftOuter'),
    rightOuter: choice('rightOuter'),
    fullOuter: choice('fullOuter'),
    semi: choice('semi'),
    anti: choice('anti'),
  };
}
