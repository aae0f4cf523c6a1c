import { checkFunction } from '../common/argument-checks';
import type { Duration } from '../common/duration';
import { DefinitionError } from '../common/errors';
import type { WindowAssigner } from '../rules/windows/assigners';
import { type IntervalJoin, intervalJoin } from './interval-join';
import type { JoinInput } from './join-input';
import type { Key, KeySelector, KeyType } from './key';
import { describeStream, type StreamDescription, type StreamOptions } from './stream-options';
import { type WindowedCoGroup, windowedCoGroup, type WindowedJoin, windowedJoin } from './window-join';

export interface Stream<Element> {
  readonly description: StreamDescription;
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
  readonly input: JoinInput & { readonly key: (element: unknown) => K };
  intervalJoin<Right>(right: KeyedStream<Right, K>): {
    /** Matches when `left + lower <= right <= left + upper`. */
    between(lower: Duration, upper: Duration): IntervalJoin<Element, Right, K>;
  };
}

function keyed(description: StreamDescription, key: unknown, method: string): JoinInput {
  checkFunction(key, `${description.name}: the argument of ${method}()`);
  return { ...description, key: key as JoinInput['key'] };
}

function windowSteps<Windowed>(
  left: StreamDescription,
  right: { readonly description: StreamDescription },
  finish: (left: JoinInput, right: JoinInput, assigner: WindowAssigner) => Windowed,
): { where(key: unknown): { equalTo(key: unknown): { window(windows: unknown): Windowed } } } {
  if (!right?.description) {
    throw new DefinitionError(
      `${left.name}: the other side of the join is not a stream. Give one made by stream(), with no keyBy().`,
    );
  }
  return {
    where(leftKey) {
      const leftInput = keyed(left, leftKey, 'where');
      return {
        equalTo(rightKey) {
          const rightInput = keyed(right.description, rightKey, 'equalTo');
          return { window: (windows) => finish(leftInput, rightInput, windows as WindowAssigner) };
        },
      };
    },
  };
}

function keyedStream<Element, K>(input: JoinInput): KeyedStream<Element, K> {
  return {
    input: input as KeyedStream<Element, K>['input'],
    intervalJoin(right) {
      if (!right?.input) throw new DefinitionError(`${input.name}: intervalJoin() needs a keyed stream. Add .keyBy().`);
      return { between: (lower, upper) => intervalJoin(input, right.input, lower, upper) };
    },
  };
}

/**
 * Describes one input of a join. The name appears in messages about it.
 * @example
 * const orders = stream<Order>('orders', { timestamp: (order) => order.placedAt, id: (order) => order.id });
 */
export function stream<Element>(name: string, options: StreamOptions<Element> = {}): Stream<Element> {
  const description = describeStream(name, options);
  return {
    description,
    // The element and key types exist only in the interface: at run time every element is unknown.
    join: (right) => windowSteps(description, right, windowedJoin) as never,
    coGroup: (right) => windowSteps(description, right, windowedCoGroup) as never,
    keyBy: (key) => keyedStream(keyed(description, key, 'keyBy')),
  };
}
