import { groupBy } from '../../../common/batching';
import { bySide, type BySide, otherSide } from '../../../common/side';
import type { TimeRange } from '../../../rules/bounds';
import type { Entry } from '../../../state/entry';
import { hashOf } from './live-segments';
import type { Reach } from './reach';

const NONE: readonly Entry[] = [];

/** The least range that holds each entry's own. */
export function hullOf(entries: readonly Entry[], rangeOf: (entry: Entry) => TimeRange): TimeRange {
  let [from, to] = [Infinity, -Infinity];
  for (const entry of entries) {
    const range = rangeOf(entry);
    [from, to] = [Math.min(from, range.from), Math.max(to, range.to)];
  }
  return { from, to };
}

/** What `LiveSegments.scan` needs to find the partners of `entries`. */
export function partnerSearch(reach: Reach, entries: readonly Entry[]): { range: TimeRange; sought: Set<number> } {
  return {
    range: hullOf(entries, ({ side, timestamp }) => reach.partnerRange(side, timestamp)),
    sought: new Set(entries.map(({ side, token }) => hashOf(otherSide(side), token))),
  };
}

function firstFrom(sorted: readonly Entry[], time: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle]!.timestamp < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Entries in memory, by side, key and time. */
export class PartnerIndex {
  private readonly byKey: BySide<Map<string, Entry[]>>;

  constructor(entries: readonly Entry[]) {
    this.byKey = bySide((side) =>
      groupBy(
        entries.filter((entry) => entry.side === side),
        ({ token }) => token,
      ),
    );
    for (const lists of Object.values(this.byKey))
      for (const list of lists.values()) if (list.length > 1) list.sort((a, b) => a.timestamp - b.timestamp);
  }

  /** Those with this side and key whose timestamps are in `range`, oldest first. */
  find(side: Entry['side'], token: string, { from, to }: TimeRange): readonly Entry[] {
    const list = this.byKey[side].get(token);
    if (!list) return NONE;
    const [start, end] = [firstFrom(list, from), firstFrom(list, to + 1)];
    return start === 0 && end === list.length ? list : list.slice(start, end);
  }

  partnersOf(reach: Reach, { side, token, timestamp }: Entry): readonly Entry[] {
    const other = otherSide(side);
    return this.byKey[other].has(token) ? this.find(other, token, reach.partnerRange(side, timestamp)) : NONE;
  }
}
