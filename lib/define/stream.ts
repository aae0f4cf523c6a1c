import { checkFunction, checkNoSurplus } from '../common/argument-checks';
import type { Duration } from '../common/duration';
import { DefinitionError } from '../common/errors';
import type { WindowAssigner } from '../rules/windows/assigners';
import { type AsOfJoin, asOfJoin, type AsOfOptions } from './as-of-join';
import { type IntervalJoin, intervalJoin } from './interval-join';
import type { JoinInput, Message, Selector, StreamStep } from './join-input';
import type { Key, KeySelector, KeyType } from './key';
import { describeStream, type StreamDescription, type StreamOptions } from './stream-options';
import { type WindowedCoGroup, windowedCoGroup, type WindowedJoin, windowedJoin } from './window-join';

export interface Stream<Element> {
  readonly description: StreamDescription;
  /** Leaves out the elements for which `keep` does not hold. They are counted, and not rejected. */
  filter<Kept extends Element>(keep: (element: Element, message: Message) => element is Kept): Stream<Kept>;
  filter(keep: Selector<Element>): Stream<Element>;
  /**
   * Gives the element from here on, which is all that is stored. It is stored as JSON, so a `Date` comes back as text.
   * `timestamp` and `id` still read the unmapped element.
   * @example orders.map(({ id, total }) => ({ id, total }))
   */
  map<Mapped>(change: Selector<Element, Mapped>): Stream<Mapped>;
  /** Starts a window join, whose function is called for each pair. */
  join<Right>(right: Stream<Right>): {
    where<K extends Key>(
      key: KeySelector<Element, K>,
    ): {
      equalTo(key: KeySelector<Right, KeyType<K>>): {
        window(windows: WindowAssigner<Element | Right>): WindowedJoin<Element, Right, KeyType<K>>;
      };
    };
  };
  /** Starts a coGroup, whose function is called once with both sides of a key's window. */
  coGroup<Right>(right: Stream<Right>): {
    where<K extends Key>(
      key: KeySelector<Element, K>,
    ): {
      equalTo(key: KeySelector<Right, KeyType<K>>): {
        window(windows: WindowAssigner<Element | Right>): WindowedCoGroup<Element, Right, KeyType<K>>;
      };
    };
  };
  /** Picks the key for an interval join. */
  keyBy<K extends Key>(key: KeySelector<Element, K>): KeyedStream<Element, KeyType<K>>;
}

export interface KeyedStream<Element, K> {
  readonly input: JoinInput & { readonly key: Selector<unknown, K> };
  intervalJoin<Right>(right: KeyedStream<Right, K>): {
    /** Matches when `left + lower <= right <= left + upper`. */
    between(lower: Duration, upper: Duration): IntervalJoin<Element, Right, K>;
  };
  /** Gives each element the one right element that was in force at its time, or the next, or the nearest. */
  asOfJoin<Right>(right: KeyedStream<Right, K>, options?: AsOfOptions<Right>): AsOfJoin<Element, Right, K>;
}

function keyed(description: StreamDescription, key: unknown, method: string, surplus: unknown[]): JoinInput {
  checkNoSurplus(surplus, `${description.name}: ${method}()`, 'For a key of several parts, give (e) => [e.a, e.b].');
  checkFunction(key, `${description.name}: the argument of ${method}()`);
  return { ...description, key: key as JoinInput['key'] };
}

function windowSteps<Windowed>(
  left: StreamDescription,
  right: { readonly description: StreamDescription },
  surplus: unknown[],
  finish: (left: JoinInput, right: JoinInput, assigner: WindowAssigner) => Windowed,
): { where(key: unknown): { equalTo(key: unknown): { window(windows: unknown): Windowed } } } {
  if (!right?.description) {
    throw new DefinitionError(
      `${left.name}: the other side of the join is not a stream. Give one made by stream(), with no keyBy().`,
    );
  }
  checkNoSurplus(
    surplus,
    `${left.name}: the join`,
    'A join has two streams, and its keys go in where() and equalTo().',
  );
  return {
    where(leftKey, ...moreKeys: unknown[]) {
      const leftInput = keyed(left, leftKey, 'where', moreKeys);
      return {
        equalTo(rightKey, ...moreKeys: unknown[]) {
          const rightInput = keyed(right.description, rightKey, 'equalTo', moreKeys);
          return {
            window(windows, ...more: unknown[]) {
              checkNoSurplus(more, 'window()', 'A trigger or a lateness is a step of its own, after window().');
              return finish(leftInput, rightInput, windows as WindowAssigner);
            },
          };
        },
      };
    },
  };
}

function keyedStream<Element, K>(input: JoinInput): KeyedStream<Element, K> {
  return {
    input: input as KeyedStream<Element, K>['input'],
    asOfJoin: (...given) => asOfJoin(input, ...given),
    intervalJoin(right, ...surplus: unknown[]) {
      checkNoSurplus(surplus, `${input.name}: intervalJoin()`, 'The bounds go in between().');
      if (!right?.input) throw new DefinitionError(`${input.name}: intervalJoin() needs a keyed stream. Add .keyBy().`);
      return {
        between(lower, upper, ...more: unknown[]) {
          checkNoSurplus(
            more,
            'between()',
            'To leave a bound out, add .lowerBoundExclusive() or .upperBoundExclusive().',
          );
          return intervalJoin(input, right.input, lower, upper);
        },
      };
    },
  };
}

export function streamOf<Element>(description: StreamDescription): Stream<Element> {
  const step =
    (kind: StreamStep['kind']) =>
    (run: unknown, ...surplus: unknown[]): never => {
      checkFunction(run, `${description.name}: the argument of ${kind}()`);
      checkNoSurplus(surplus, `${description.name}: ${kind}()`, `Call ${kind}() once for each function.`);
      const steps = [...(description.steps ?? []), { kind, run: run as Selector }];
      return streamOf({ ...description, steps, ...(kind === 'map' && { mapped: true }) }) as never;
    };
  return {
    description,
    // The element and key types exist only in the interface: at run time every element is unknown.
    filter: step('filter'),
    map: step('map'),
    join: (right, ...surplus: unknown[]) => windowSteps(description, right, surplus, windowedJoin) as never,
    coGroup: (right, ...surplus: unknown[]) => windowSteps(description, right, surplus, windowedCoGroup) as never,
    keyBy: (key, ...surplus: unknown[]) => keyedStream(keyed(description, key, 'keyBy', surplus)),
  };
}

/**
 * Describes one input of a join. The name appears in messages about it.
 * @example
 * const orders = stream<Order>('orders', { timestamp: (order) => order.placedAt, id: (order) => order.id });
 */
export function stream<Element>(
  name: string,
  options: StreamOptions<Element> = {},
  ...surplus: never[]
): Stream<Element> {
  const description = describeStream(name, options);
  checkNoSurplus(surplus, `${name}: stream()`, 'Give all the options in one object.');
  return streamOf(description);
}
