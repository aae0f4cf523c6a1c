import { checkNoSurplus, checkOptions } from '../common/argument-checks';
import { DefinitionError, show } from '../common/errors';
import type { Side } from '../common/side';
import { isJoin, type Join } from './join';
import { matchingOf } from './shape';
import { type Stream, streamOf } from './stream';
import { describeStream } from './stream-options';

export interface ResultsOfOptions {
  /**
   * Appears in messages about the stream.
   * @default the names of the first join's streams, such as `orders+payments`
   */
  readonly name?: string;
}

/**
 * A stream of another join's values, each with its result's timestamp and id. Its watermark is the one that the other
 * join passes on.
 * @example resultsOf(paid).keyBy((sale) => sale.order).intervalJoin(shipments.keyBy((shipment) => shipment.order))
 */
export function resultsOf<Value>(
  join: Join<unknown, unknown, Value>,
  options: ResultsOfOptions = {},
  ...surplus: never[]
): Stream<Value> {
  if (!isJoin(join)) {
    throw new DefinitionError(`resultsOf() was given ${show(join)}. Give a join that ends in .apply() or .process().`);
  }
  checkOptions(options, 'resultsOf', "{ name: 'sales' }", ['name']);
  checkNoSurplus(surplus, 'resultsOf()');
  if (matchingOf(join).trailMs(join.type) === Infinity) {
    throw new DefinitionError(
      "resultsOf(): a global window's results can have any timestamp, so no watermark can follow them. Use windows " +
        'that end, or read its results queue as an ordinary stream.',
    );
  }
  const description = describeStream(options.name ?? `${join.left.name}+${join.right.name}`, {
    timestamp: (_value, message) => message.time,
    outOfOrderness: 0,
    idleAfter: 'never',
    envelope: 'none',
  });
  return streamOf({ ...description, upstream: outlineOf(join) });
}

/** Throws unless `feeder`, which a deployment or a test connects to `side`, is the join that the side was defined on. */
export function checkFeeder(join: Join, side: Side, feeder: Join): void {
  const { name, upstream } = join[side];
  if (!upstream) {
    throw new DefinitionError(
      `${side} is given another join, but ${name} is an ordinary stream. Define it as resultsOf(thatJoin).`,
    );
  }
  const given = outlineOf(feeder);
  if (upstream !== given) {
    throw new DefinitionError(
      `${side} is given the join of ${given}, but ${name} is the results of the join of ${upstream}.`,
    );
  }
}

function outlineOf(join: Join): string {
  return `${join.left.name} and ${join.right.name} (${join.type}, ${matchingOf(join).name})`;
}
