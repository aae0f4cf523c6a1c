import { DefinitionError } from '../common/errors';
import { bySide, type BySide, type Side } from '../common/side';
import type { Join } from '../define/join';
import { checkFeeder } from '../define/results-of';

/** Finds the inner workings of the test joins that an options object names as `left` and `right`, and checks them. */
export function feedersOf<Feeder extends { readonly join: Join }>(
  join: Join,
  options: Partial<Record<Side, object>>,
  known: WeakMap<object, Feeder>,
  maker: string,
): BySide<Feeder | undefined> {
  return bySide((side) => {
    if (options[side] === undefined) return undefined;
    const feeder = known.get(options[side]);
    if (!feeder)
      throw new DefinitionError(`${maker}: ${side} must be what ${maker}() gave for the first join, awaited.`);
    checkFeeder(join, side, feeder.join);
    return feeder;
  });
}
