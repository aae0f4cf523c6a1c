import { groupBy } from '../../common/batching';
import { show } from '../../common/errors';
import { type Side, SIDES } from '../../common/side';
import { counted } from '../../common/text';
import type { Key } from '../../define/key';
import { foldKey, type SampledKey } from './key-sample';
import type { Tally } from './tally';

const isOn = (side: Side, { times }: SampledKey): boolean => times[side].length > 0;
export const isShared = (key: SampledKey): boolean => isOn('left', key) && isOn('right', key);

/** Pairs of a left and a right key that `fold` makes equal, where one of them has no exact partner. */
function lookAlikes(keys: readonly SampledKey[], fold: (key: Key) => string): [Key, Key][] {
  return [...groupBy(keys, ({ key }) => fold(key)).values()].flatMap((group): [Key, Key][] => {
    const lonely = group.find((key) => !isShared(key));
    const isLeft = lonely !== undefined && isOn('left', lonely);
    const other = lonely && group.find((key) => key !== lonely && isOn(isLeft ? 'right' : 'left', key));
    if (!other || Array.isArray(other.key) !== Array.isArray(lonely.key)) return [];
    return [isLeft ? [lonely.key, other.key] : [other.key, lonely.key]];
  });
}

/** Keys that were surely meant to be equal. This is worth saying even when most keys join. */
export function lookAlikeKeys({ sample, join }: Tally): string | undefined {
  const describe = (pairs: readonly [Key, Key][], difference: string, fix: string): string | undefined =>
    pairs[0] &&
    `keys differ only in ${difference}, such as ${show(pairs[0][0])} in ${join.left.name} and ${show(pairs[0][1])} in ` +
      `${join.right.name} (${sample.hasEveryKey ? '' : 'at least '}${counted(pairs.length, 'key')}). ${fix}`;
  return (
    describe(lookAlikes(sample.keys, foldKey), 'case or spaces', 'Use .trim().toLowerCase() in both key selectors.') ??
    describe(
      lookAlikes(sample.keys, (key) => foldKey(key).replace(/^0+/, '')),
      'leading zeros',
      'Use Number() or .padStart() in both key selectors.',
    )
  );
}

export function unsharedKeys({ sample, join }: Tally): string | undefined {
  const { keys } = sample;
  const shared = keys.filter(isShared).length;
  const bySide = SIDES.map((side) => keys.filter((key) => isOn(side, key)));
  const fewer = Math.min(...bySide.map((found) => found.length));
  if (fewer === 0 || shared * 5 > fewer) return undefined;
  const examples = SIDES.map((side, at) => {
    const own = bySide[at]!.filter((key) => !isShared(key)).slice(0, 3);
    return `${join[side].name} has ${own.map(({ key }) => show(key)).join(', ')}`;
  });
  const howMany = shared === 0 ? 'no keys' : `only ${counted(shared, 'key')}`;
  const among = sample.hasEveryKey ? '' : `, in a sample of ${counted(keys.length, 'key')}`;
  return `the streams have ${howMany} in common${among}: ${examples.join(', and ')}. Check the key selectors.`;
}
