import type { Side } from '../../common/side';
import type { Bounds, TimeRange } from '../bounds';
import type { GridWindows, TimeWindow } from '../windows/assigners';

export interface Timed {
  readonly side: Side;
  readonly timestamp: number;
  /** In a session join, for how long the element keeps its session open. */
  readonly gapMs: number;
}

/** How the closest element of the other side failed to be a partner. */
export interface Miss {
  /** The right timestamp less the left. */
  readonly offsetMs: number;
  /** How far it lies outside what would have matched. */
  readonly missMs: number;
}

/** A stretch of one key's time that a plot shades. With an `origin`, it is what that element reaches. */
export interface Span extends TimeRange {
  readonly origin?: Timed;
}

export interface WindowOptions {
  readonly trigger?: string;
  readonly evictor?: string;
  readonly allowedLatenessMs: number;
  readonly early?: true;
}

export interface Windows extends WindowOptions {
  /** Given if all keys have the same edges. */
  readonly grid?: GridWindows;
  /** An element can join the windows on either side of it into one. */
  readonly merge?: true;
  /** How many of a key's windows are open, given those that are stored and the elements that are in none yet. */
  countOpen(stored: readonly TimeWindow[], waiting: readonly Timed[], firedThrough: number): number;
}

export interface Versions {
  readonly deletes: boolean;
  /** Which one is taken, such as `the newest at or before it`. */
  readonly choice: string;
  /** The one of these ascending timestamps that a left element takes, or would take with another tolerance. */
  take(timestamp: number, versions: readonly number[], toleranceMs?: number): number | undefined;
}

/** What a kind of join says of time, for whatever explains, draws, counts or prices it. Triggers and `on()` play no part. */
export interface Matching {
  /** Such as `tumbling 1m`. */
  readonly name: string;
  /** The furthest that a right element can be from a left one and be its direct partner. */
  readonly offsets: Bounds;
  /** About how long an element is kept, or Infinity if that depends on the data. */
  readonly stayMs: number;
  /** Whether a left and a right timestamp can match with no help from a third. */
  arePartners(left: number, right: number): boolean;
  /** For each of one key's elements, the timestamps that it can match. */
  reachAmong(elements: readonly Timed[]): (element: Timed) => TimeRange;
  /** Whether an element that comes at this watermark is late, were it its key's only one. */
  isLate(element: Timed, line: number): boolean;
  /** The watermark from which no partner can come on time. */
  decidedAt(element: Timed, reach: TimeRange): number;
  /** Once all that is due by a watermark is sent, how far behind that the later results of a join of this type can be stamped. */
  trailMs(type: string): number;

  readonly missVerdict: 'outsideBound' | 'differentWindow' | 'differentSession' | 'outsideTolerance';
  /** Ends "The nearest partner is 3s later, " for one element. `quietMs` is the longest silence between the two. */
  explainMiss(miss: Miss, reach: TimeRange, quietMs: number): string;
  /** Ends the same sentence for the typical miss of a whole run. */
  adviseOnMiss(miss: Miss): string;

  /** The plot's word for what it shades. */
  readonly legend: string;
  /** What to shade for one key's elements, which are in time order. A grid belongs to no key. */
  spans(elements: readonly Timed[]): Span[];

  /** Given if elements meet when a window fires. */
  readonly windows?: Windows;
  /** Given if a left element takes only one of those that it reaches. */
  readonly versions?: Versions;
}
