import { BEGINNING_OF_TIME } from '../rules/time/instant';
import type { Table } from './table';
import { replaceVersion } from './versioned';

/** How far into a step a firing has come. Keys are taken in the order of their tokens. */
export interface Position {
  /** Every key before this one is done. */
  readonly token: string;
  /** For a key that is taken in slices, the one under way. */
  readonly slice?: number;
  /** So many calls of the join function are done for this key and slice. */
  readonly calls: number;
  /** So many results of the next call are sent. */
  readonly sent?: number;
}

/** Fixed before a step has any effect, so that whoever repeats or resumes it does the same thing. */
export interface Plan {
  readonly through: number;
  /** The names of the inbox segments that it takes. */
  readonly inbox: readonly string[];
  /** These decide the order of a large key's calls, so a redeploy must not change them under a position. */
  readonly limits: { readonly passBytes: number; readonly groupBytes: number };
  readonly position: Position;
  /** When the position last moved. */
  readonly progressAt: number;
}

/** How far the deferred probes of an interval join have come. */
export interface ProbePosition {
  readonly segment: string;
  readonly run: number;
  /** The last partner that is done. */
  readonly after?: string;
  /** The place in the run of the next partner's next match, and how many of that call's results are sent. */
  readonly next: number;
  readonly sent: number;
}

/** Lets a process that has kept a packed group's segments learn which it has missed. */
export interface LiveLog {
  /** Made at the first step, so that a table which was emptied is not taken for the one before. */
  readonly lineage: string;
  /** For each of the last few steps, the earliest time at which it filed a segment. */
  readonly filedFrom: readonly (number | null)[];
}

/** The calls of the user's code that are running, by their places among those of the invocation. */
export interface Suspects {
  readonly from: number;
  /** Exclusive. */
  readonly to: number;
  /** Names the call's elements, if there is only one call. */
  readonly subjects?: readonly string[];
  /** The deaths that count against them if this note outlasts its lease, and those in which one was alone. */
  readonly deaths: number;
  readonly alone: number;
}

/** A call that was found to hang or kill its process. */
export interface Culprit {
  readonly subjects: readonly string[];
  readonly at: number;
}

/** A key group's place in event time. */
export interface Cursor {
  /** All that was filed up to here is committed. */
  readonly firedThrough: number;
  /** The number of committed steps. */
  readonly steps: number;
  readonly plan?: Plan;
  readonly probe?: ProbePosition;
  readonly live?: LiveLog;
  readonly suspects?: Suspects;
  readonly culprits?: readonly Culprit[];
  /** Saves others from repeating the work. Correctness rests on the version alone. */
  readonly leaseUntil: number;
}

export interface StoredCursor {
  readonly cursor: Cursor;
  /** Absent until the first write. */
  readonly version?: string;
}

/** A key group has a second cursor, of which only the lease and the suspects matter, for its parked calls. */
export type CursorName = number | `retries#${number}`;

const keyOf = (group: CursorName): { pk: string; sk: string } => ({ pk: `cursor#${group}`, sk: 'cursor' });

export async function readCursor(table: Table, group: CursorName): Promise<StoredCursor> {
  const item = await table.get(keyOf(group));
  if (!item) return { cursor: { firedThrough: BEGINNING_OF_TIME, steps: 0, leaseUntil: 0 } };
  return { cursor: JSON.parse(String(item.cursor)) as Cursor, version: String(item.version) };
}

/** Resolves to false if the cursor is no longer at `expected`. */
export function replaceCursor(
  table: Table,
  group: CursorName,
  expected: string | undefined,
  version: string,
  cursor: Cursor,
): Promise<boolean> {
  return replaceVersion(table, keyOf(group), expected, version, { cursor: JSON.stringify(cursor) });
}
