import { SECOND } from '../../common/duration';
import type { JoinShape } from '../../define/shape';
import type { Cursor } from '../../state/cursor';
import type { Entry } from '../../state/entry';
import type { Segment, SegmentSpan, Shelf } from '../../state/segments';
import type { Wiring } from '../contracts/wiring';
import type { JoinCaller } from '../output/join-caller';
import type { Outbox } from '../output/outbox';
import type { Fence } from '../resume/fence';
import type { Pace } from '../resume/pace';

/** What one invocation works with. */
export interface Invocation {
  readonly engine: Engine;
  readonly outbox: Outbox;
  readonly caller: JoinCaller;
  readonly pace: Pace;
}

/** An invocation of the watermark function for one key group. */
export interface Firing extends Invocation {
  readonly group: number;
  readonly fence: Fence;
}

/** A stretch of a key group's event time that is committed as one. */
export interface Step {
  readonly number: number;
  /** It takes what is filed after `from`, up to and including `through`. */
  readonly from: number;
  readonly through: number;
  /** The segments that it takes from the kind's shelf of arrivals. They take effect at `from`. */
  readonly arrivals: readonly Segment[];
  /** The buffer's segments that begin by `through`. They are the same each time. */
  segments(): AsyncIterable<Segment> | Iterable<Segment>;
  /** Says that the step has itself added to those. */
  noteNewSegments(): void;
}

/** Whether the step's segments and arrivals were read before its plan was written, which proves that none was missing. */
export const isReadAhead = (step: Step): boolean => Array.isArray(step.segments());

export interface KeyInput {
  readonly token: string;
  /** In no order, with repeats. Absent if there are too many to hold. */
  readonly entries?: Entry[];
}

export interface Acceptance {
  /** Once the outbox is flushed, a repeat of one of these has nothing to add. */
  readonly complete: readonly Entry[];
  /** It put work in an inbox. */
  readonly leftWork: boolean;
}

/** How one kind of join uses the protocol that all share. */
export interface Kind {
  /**
   * Where ingests leave the segments that a step takes without waiting for the watermark to move. If they `wait`, each
   * is taken only once the group has fired up to where it is filed.
   */
  readonly arrivals?: { readonly shelf: Shelf; readonly wait?: true };
  /** A small batch's ids go in its report, and not in an item of their own. Only for a kind that needs format 2. */
  readonly carriesIds?: true;
  /** Stores a batch under a hold, or sends it to the late queue. */
  accept(invocation: Invocation, entries: readonly Entry[], line: number): Promise<Acceptance>;
  /** The first watermark after `firedThrough` at which a segment may give results. */
  dueAt(segment: SegmentSpan, firedThrough: number): number;
  /** The first watermark at which a segment is no longer needed. */
  disposableAt(segment: SegmentSpan): number;
  /** The last time, up to `time`, at which a step may end. */
  stepEnd(time: number): number;
  /**
   * Given if a step finds what it needs in the buffer by itself: the newest `filedAt` that is disposable at a watermark.
   * `Step.segments` then goes no further.
   */
  lastSpent?(watermark: number): number;
  /** Sends a step's results, the same on every attempt, and may pause. Resolves to what the commit must record. */
  run(firing: Firing, step: Step): Promise<Partial<Cursor> | void>;
  /** Does what ingests left unfinished in the inbox, before the cursor moves. */
  finishInbox?(firing: Firing, target: number): Promise<void>;
  /** Deletes the state that these segments stand for, before they go themselves. */
  dispose?(firing: Firing, segments: readonly Segment[]): Promise<void>;
}

export const SEGMENT_SPAN_MS = 30 * SECOND;

/** For kinds in which each entry is used once, when the watermark reaches it. */
export const CONSUMED_ON_TIME: Pick<Kind, 'dueAt' | 'disposableAt' | 'stepEnd'> = {
  dueAt: (segment, firedThrough) => Math.max(segment.first, firedThrough + 1),
  disposableAt: (segment) => segment.last,
  stepEnd: (time) => time,
};

/** When a segment next needs a firing. One that a dying firing left behind needs it now. */
export function attentionAt(kind: Kind, segment: SegmentSpan, firedThrough: number): number {
  return kind.disposableAt(segment) <= firedThrough ? firedThrough : kind.dueAt(segment, firedThrough);
}

/** A join wired to its ports. All that matters is in the table, so any number may run, and any may die. */
export interface Engine extends Wiring {
  /** It follows the table's layout, once the control item has been read. */
  kind: Kind;
  adoptLayout(layout: JoinShape['layout']): void;
  /** The closed line when this process last read it. */
  lineSeen?: number;
}
