import { formatDuration, HOUR } from '../../common/duration';
import { show } from '../../common/errors';
import type { Matching, Miss } from '../../rules/matching/matching';
import { formatInstant } from '../../rules/time/instant';
import { describeOffset } from '../offset-text';
import { isShared } from './key-causes';
import type { SampledKey } from './key-sample';
import type { Tally } from './tally';

/** A left element and the right one of its key that came closest to matching. */
export interface Approach extends Miss {
  readonly key: SampledKey['key'];
  readonly matches: boolean;
}

/** The years 1982 to 2064, as a spreadsheet counts them. */
const SPREADSHEET_DAYS = { from: 30_000, to: 60_000 };

function approachesOf(matching: Matching, { key, times, completeThrough }: SampledKey): Approach[] {
  const { lowerMs, upperMs } = matching.offsets;
  const middle = Number.isFinite(upperMs - lowerMs) ? (lowerMs + upperMs) / 2 : 0;
  const rights = times.right.toSorted((a, b) => a - b);
  let next = 0;
  return times.left
    .filter((left) => left + middle <= completeThrough.right)
    .sort((a, b) => a - b)
    .map((left) => {
      while (next < rights.length && rights[next]! < left + middle) next += 1;
      const neighbours = rights.slice(Math.max(0, next - 1), next + 1).map((right) => {
        const offsetMs = right - left;
        const missMs = Math.max(0, lowerMs - offsetMs, offsetMs - upperMs);
        return { key, offsetMs, missMs, matches: matching.arePartners(left, right) };
      });
      return neighbours.sort((a, b) => Number(b.matches) - Number(a.matches) || a.missMs - b.missMs)[0]!;
    });
}

export function approaches({ sample, matching }: Tally): Approach[] {
  return sample.keys.filter(isShared).flatMap((key) => approachesOf(matching, key));
}

/** How far the streams' times are from any match. */
export function rangeGapMs({ sides: { left, right }, matching }: Tally): number {
  const { lowerMs, upperMs } = matching.offsets;
  return Math.max(0, right.earliest - (left.newest + upperMs), left.earliest + lowerMs - right.newest);
}

export function disjointRanges(tally: Tally): string | undefined {
  const { sides, join } = tally;
  const [first, second] =
    sides.left.earliest <= sides.right.earliest ? (['left', 'right'] as const) : (['right', 'left'] as const);
  const [end, start] = [sides[first].newest, sides[second].earliest];
  if (start <= end || rangeGapMs(tally) === 0) return undefined;
  const fix =
    sides[first].earliest >= SPREADSHEET_DAYS.from && end <= SPREADSHEET_DAYS.to && start > 1e11
      ? `If ${join[first].name} has a spreadsheet's day numbers, format them as dates and save it again.`
      : 'Check that both cover the same period, in the same time zone and unit.';
  return (
    `the time ranges do not overlap: ${join[first].name} ends at ${formatInstant(end)}, and ${join[second].name} starts ` +
    `${formatDuration(start - end)} later. ${fix}`
  );
}

/** Describes the median miss among the sampled elements, if most of them miss. */
export function nearMisses({ join, matching }: Tally, found: readonly Approach[]): string | undefined {
  const misses = found.filter(({ matches }) => !matches).sort((a, b) => Math.abs(a.offsetMs) - Math.abs(b.offsetMs));
  if (misses.length * 2 <= found.length) return undefined;
  const typical = misses[misses.length >> 1]!;
  const distance = Math.abs(typical.offsetMs);
  const hours = Math.round(distance / HOUR);
  const { lowerMs, upperMs } = matching.offsets;
  const isWholeHours =
    hours >= 1 && hours <= 14 && Math.abs(distance - hours * HOUR) <= Math.min(upperMs - lowerMs, HOUR / 6);
  return (
    `keys match, but their times do not. Typical is key ${show(typical.key)}, whose nearest partner in ${join.right.name} ` +
    `is ${describeOffset(typical.offsetMs)}, ${matching.adviseOnMiss(typical)}` +
    (isWholeHours ? ' A shift by whole hours may be a time zone: a time that names none is read as UTC.' : '')
  );
}
