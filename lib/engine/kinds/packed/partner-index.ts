import { groupBy } from '../../../common/batching';
import { bySide, otherSide, type Side } from '../../../common/side';
import { firstAtLeast } from '../../../common/sorted';
import type { TimeRange } from '../../../rules/bounds';
import type { Entry } from '../../../state/entry';
import type { Reach } from './reach';
import { hashOf, SoughtKeys } from './sought-keys';

export interface Search {
  readonly range: TimeRange;
  readonly sought: SoughtKeys;
}

const NONE: readonly Entry[] = [];

/** The least range that holds each entry's own. */
export function hullOf(entries: readonly Entry[], rangeOf: (entry: Entry) => TimeRange): TimeRange {
  let [from, to] = [Infinity, -Infinity];
  for (const entry of entries) {
    const range = rangeOf(entry);
    from = Math.min(from, range.from);
    to = Math.max(to, range.to);
  }
  return { from, to };
}

export function keysOf(entries: readonly Entry[], sideOf: (side: Side) => Side = (side) => side): SoughtKeys {
  const keys = new SoughtKeys(entries.length);
  for (const { side, token } of entries) keys.add(hashOf(sideOf(side), token));
  return keys;
}

/** What `LiveSegments.scan` needs to find the partners of `entries`. */
export function partnerSearch(reach: Reach, entries: readonly Entry[]): Search {
  return {
    range: hullOf(entries, ({ side, timestamp }) => reach.partnerRange(side, timestamp)),
    sought: keysOf(entries, otherSide),
  };
}

const timestampOf = ({ timestamp }: Entry): number => timestamp;

function within(sorted: readonly Entry[], { from, to }: TimeRange): readonly Entry[] {
  const start = firstAtLeast(sorted, from, timestampOf);
  const end = firstAtLeast(sorted, to + 1, timestampOf);
  return start === end ? NONE : end - start === sorted.length ? sorted : sorted.slice(start, end);
}

/** Entries in memory, by side, key and time. */
export class PartnerIndex {
  /** The entries of each side and key that has several. */
  readonly crowds: Entry[][] = [];
  private readonly byKey = bySide(() => new Map<string, Entry[]>());
  private readonly crowdsById = new Map<readonly Entry[], Map<string, Entry[]>>();

  constructor(readonly entries: readonly Entry[]) {
    for (const entry of entries) {
      const lists = this.byKey[entry.side];
      const list = lists.get(entry.token);
      if (!list) lists.set(entry.token, [entry]);
      else if (list.push(entry) === 2) this.crowds.push(list);
    }
    for (const list of this.crowds) list.sort((a, b) => a.timestamp - b.timestamp);
  }

  /** Those with this side, key and id whose timestamps are in `range`, oldest first. */
  copiesOf({ side, token, id }: Entry, range: TimeRange): readonly Entry[] {
    const list = this.byKey[side].get(token);
    if (!list) return NONE;
    if (list.length === 1) return list[0]!.id === id ? within(list, range) : NONE;
    if (!this.crowdsById.has(list))
      this.crowdsById.set(
        list,
        groupBy(list, (entry) => entry.id),
      );
    return within(this.crowdsById.get(list)!.get(id) ?? NONE, range);
  }

  partnersOf(reach: Reach, { side, token, timestamp }: Entry): readonly Entry[] {
    const list = this.byKey[otherSide(side)].get(token);
    return list ? within(list, reach.partnerRange(side, timestamp)) : NONE;
  }
}
