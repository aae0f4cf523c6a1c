import type { TimeRange } from '../../../rules/bounds';
import type { Entry } from '../../../state/entry';
import { entriesOf } from '../../../state/segments';
import { firstCopies, noteRepeat } from '../repeats';
import type { PackedStep } from './packed-step';
import { hullOf, keysOf, PartnerIndex } from './partner-index';

const asKept = (entry: Entry): Entry =>
  entry.filedAt === entry.timestamp
    ? entry
    : { ...entry, filedAt: entry.timestamp, tag: entry.filedAt - entry.timestamp };

/** The arrivals that repeat each other, or what is kept already. */
async function repeatsIn({ firing, step, reach, live }: PackedStep, index: PartnerIndex): Promise<Set<Entry>> {
  const { join, settings } = firing.engine;
  const arrivals = index.entries;
  const repeats = new Set<Entry>();
  if (settings.duplicateHorizonMs === 0) return repeats;

  // On processing time a retry has a later timestamp than its original, and is known by sharing a window with it.
  const copyRange = ({ side, timestamp }: Entry): TimeRange =>
    join[side].timestamp ? { from: timestamp, to: timestamp } : reach.partnerRange(side, timestamp);
  const dropCopiesOf = (kept: Entry): void => {
    for (const other of index.copiesOf(kept, copyRange(kept))) {
      if (other === kept) continue;
      repeats.add(other);
      noteRepeat(firing, kept, other);
    }
  };
  for await (const { entries } of live.scan(hullOf(arrivals, copyRange), step.number - 1, keysOf(arrivals)))
    entries.forEach(dropCopiesOf);
  for (const crowd of index.crowds) {
    const firsts = firstCopies(firing, [...crowd]);
    if (firsts.length < crowd.length) {
      const kept = new Set(firsts);
      for (const entry of crowd) if (!kept.has(entry)) repeats.add(entry);
    }
    if (!join[firsts[0]!.side].timestamp) for (const entry of firsts) if (!repeats.has(entry)) dropCopiesOf(entry);
  }
  return repeats;
}

/** The step's arrivals as they will be kept, without the repeats. */
export async function newElements(packed: PackedStep): Promise<PartnerIndex> {
  const arrivals: Entry[] = [];
  for (const segment of packed.step.arrivals) for (const entry of entriesOf(segment)) arrivals.push(entry);
  const index = new PartnerIndex(arrivals);
  const repeats = await repeatsIn(packed, index);
  if (repeats.size === 0 && arrivals.every(({ filedAt, timestamp }) => filedAt === timestamp)) return index;
  return new PartnerIndex(arrivals.filter((entry) => !repeats.has(entry)).map(asKept));
}
