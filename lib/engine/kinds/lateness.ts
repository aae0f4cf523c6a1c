import { otherSide } from '../../common/side';
import { type JoinType, reportsUnmatched } from '../../define/join';
import { type Bounds, disposableAt, settledAt } from '../../rules/bounds';
import { type GridWindows, lastEndFor } from '../../rules/windows/assigners';
import type { Entry } from '../../state/entry';

/** What the closed line makes of a batch. */
export interface Sorted {
  /** To be stored. One that came behind the line is filed where it takes effect. */
  readonly kept: Entry[];
  /** On time, with nothing that it could ever join. */
  readonly unused: Entry[];
  readonly late: Entry[];
  /** The late ones still match what has not been judged, though they are never called unmatched themselves. */
  readonly lateStillMatch: boolean;
}

export function sortByWindows(windows: GridWindows, entries: readonly Entry[], line: number): Sorted {
  const sorted: Sorted = { kept: [], unused: [], late: [], lateStillMatch: false };
  for (const entry of entries) {
    const lastEnd = lastEndFor(windows, entry.timestamp);
    // A slide longer than the size leaves holes.
    if (entry.timestamp > line) (lastEnd > entry.timestamp ? sorted.kept : sorted.unused).push(entry);
    else if (lastEnd - 1 > line) sorted.kept.push({ ...entry, filedAt: line + 1 });
    else sorted.late.push(entry);
  }
  return sorted;
}

/** An inner join drops a late element, as Flink does. In the others that would call its partner unmatched. */
export const matchesLateElements = (type: JoinType): boolean => type !== 'inner';

export function sortByBounds(type: JoinType, entries: readonly Entry[], line: number): Sorted {
  const sorted: Sorted = { kept: [], unused: [], late: [], lateStillMatch: matchesLateElements(type) };
  for (const entry of entries) (entry.timestamp < line ? sorted.late : sorted.kept).push(entry);
  return sorted;
}

/** A stored element of an interval join. Its `tag` is how far behind the line it came. */
export type Held = Pick<Entry, 'side' | 'timestamp'> & { readonly tag?: number };

/**
 * Whether it can still be matched, by an element that met the closed `line` and is taken by a group that has fired
 * through `from`. One that gets judged is open until it has been. Any other, a late one too, is open until it expires.
 */
export function staysOpen(bounds: Bounds, type: JoinType, held: Held, from: number, line: number): boolean {
  const { side, timestamp, tag } = held;
  const expiredThrough = Math.max(from, line);
  return reportsUnmatched(type, side)
    ? settledAt(bounds, side, timestamp) > (tag ? expiredThrough : from)
    : disposableAt(bounds, side, timestamp, reportsUnmatched(type, otherSide(side))) > expiredThrough;
}
