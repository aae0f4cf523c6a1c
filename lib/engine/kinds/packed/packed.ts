import { groupBy } from '../../../common/batching';
import { SIDES } from '../../../common/side';
import { type JoinType, reportsPairs, reportsUnmatched } from '../../../define/join';
import type { TimeRange } from '../../../rules/bounds';
import type { Entry } from '../../../state/entry';
import { entriesOf } from '../../../state/segments';
import { fileArrivals, reportLate } from '../filing';
import { type Kind, SEGMENT_SPAN_MS } from '../kind';
import { firstCopies, noteRepeat } from '../repeats';
import { hashOf, LiveSegments } from './live-segments';
import type { PackedStep } from './packed-step';
import { emitNewPairs } from './pairs';
import { hullOf, PartnerIndex, partnerSearch } from './partner-index';
import type { Reach } from './reach';
import { emitFirstMatches, emitUnmatched } from './turns';

/** The step's arrivals as they will be kept, without the repeats of each other or of what is kept already. */
async function newElements({ firing, step, reach, live }: PackedStep): Promise<Entry[]> {
  const { join } = firing.engine;
  const taken = step.arrivals.flatMap((segment) => entriesOf(segment));
  const arrivals: Entry[] = [];
  for (const ofOneKey of groupBy(taken, ({ token }) => token).values()) {
    for (const entry of firstCopies(firing, ofOneKey)) {
      const { filedAt, timestamp } = entry;
      arrivals.push(filedAt === timestamp ? entry : { ...entry, filedAt: timestamp, tag: filedAt - timestamp });
    }
  }

  // On processing time a retry has a later timestamp than its original, and is known by sharing a window with it.
  const copyRange = ({ side, timestamp }: Entry): TimeRange =>
    join[side].timestamp ? { from: timestamp, to: timestamp } : reach.partnerRange(side, timestamp);
  const index = new PartnerIndex(arrivals);
  const repeats = new Set<Entry>();
  const dropCopiesOf = (kept: Entry): void => {
    for (const other of index.find(kept.side, kept.token, copyRange(kept))) {
      if (other === kept || other.id !== kept.id) continue;
      repeats.add(other);
      noteRepeat(firing, kept, other);
    }
  };
  const sought = new Set(arrivals.map(({ side, token }) => hashOf(side, token)));
  for await (const { entries } of live.scan(hullOf(arrivals, copyRange), step.number - 1, sought))
    entries.forEach(dropCopiesOf);
  for (const entry of arrivals) if (!join[entry.side].timestamp && !repeats.has(entry)) dropCopiesOf(entry);
  return repeats.size === 0 ? arrivals : arrivals.filter((entry) => !repeats.has(entry));
}

/**
 * Interval joins and early windows. An ingest only files its batch in the inbox. A step, which is the group's one
 * writer, matches what has arrived against the elements that are kept, adds it to them, and judges those that are due.
 */
export function packedKind(reach: Reach, type: JoinType): Kind {
  const judged = SIDES.filter((side) => reportsUnmatched(type, side));
  const spanMs = Math.max(SEGMENT_SPAN_MS, Math.floor(reach.lifetimeMs / 8));
  const liveByGroup = new Map<number, LiveSegments>();
  return {
    arrivals: { shelf: 'inbox' },
    async accept(invocation, entries, line) {
      const { kept, unused, late, lateStillMatch } = reach.sort(entries, line);
      const reported = await reportLate(invocation, late, line);
      const filed = lateStillMatch ? kept.concat(reported) : kept;
      await fileArrivals(invocation.engine, filed, line);
      return { complete: kept.concat(unused), leftWork: filed.length > 0 };
    },
    dueAt: ({ first, last }, from) =>
      Math.min(reach.disposableAt(last), ...judged.map((side) => reach.dueAt(side, first, from))),
    disposableAt: ({ last }) => reach.disposableAt(last),
    lastSpent: reach.lastSpent,
    stepEnd: reach.stepEnd,
    async run(firing, step) {
      // Taken out while in use, since two firings of one group may overlap in one process.
      const live = liveByGroup.get(firing.group) ?? new LiveSegments(reach, spanMs);
      liveByGroup.delete(firing.group);
      try {
        live.begin(firing, step);
        const packed = { firing, step, reach, live };
        const arrivals = await newElements(packed);
        if (arrivals.length > 0) {
          if (type !== 'anti') await live.list(partnerSearch(reach, arrivals).range);
          await firing.fence.assertCurrent();
          if (reportsPairs(type)) await emitNewPairs(packed, arrivals);
          else if (type === 'semi') await emitFirstMatches(packed, arrivals);
        }
        const log = await live.add(arrivals);
        if (step.through > step.from) for (const side of judged) await emitUnmatched(packed, side);
        return { live: log };
      } finally {
        liveByGroup.set(firing.group, live);
      }
    },
  };
}
