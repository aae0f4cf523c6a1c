import { SIDES } from '../../../common/side';
import { type JoinType, reportsPairs, reportsUnmatched } from '../../../define/join';
import { fileArrivals, reportLate } from '../filing';
import { type Kind, SEGMENT_SPAN_MS } from '../kind';
import { LiveSegments } from './live-segments';
import { newElements } from './new-elements';
import { emitNewPairs } from './pairs';
import { partnerSearch } from './partner-index';
import type { Reach } from './reach';
import { emitFirstMatches, emitUnmatched } from './turns';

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
    carriesIds: true,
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
        const index = await newElements(packed);
        const arrivals = index.entries;
        if (arrivals.length > 0) {
          const search = type === 'anti' ? undefined : partnerSearch(reach, arrivals);
          if (search) await live.list(search.range);
          await live.assertCurrent();
          if (reportsPairs(type)) await emitNewPairs(packed, index, search!);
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
