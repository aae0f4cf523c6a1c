import type { BySide } from '../../common/side';
import { BEGINNING_OF_TIME } from '../time/instant';
import type { TimeWindow } from './assigners';
import { type SequenceSet, union } from './sequence-set';
import type { StoredState } from './trigger-state';

/** One key's part of one window. It is stored as JSON, and names its elements by number so that windows share them. */
export interface Pane extends TimeWindow {
  members: SequenceSet;
  counts: BySide<number>;
  /** The members that no firing has shown together with the other side. */
  unpaired: SequenceSet;
  /** The largest timestamp since the last purge. */
  newest: number;
  /** Names the last element added, which tells one firing of a global window from another. */
  lastAdded: string;
  firings: number;
  /** Ascending. */
  timers: number[];
  triggerState?: StoredState;
}

export function emptyPane({ start, end }: TimeWindow): Pane {
  return {
    start,
    end,
    members: [],
    counts: { left: 0, right: 0 },
    unpaired: [],
    newest: BEGINNING_OF_TIME,
    lastAdded: '',
    firings: 0,
    timers: [],
  };
}

/** The contents of `parts` in one pane, without their trigger state and timers. */
export function mergedPane(window: TimeWindow, parts: readonly Pane[]): Pane {
  const merged = emptyPane(window);
  merged.members = union(parts.map((part) => part.members));
  merged.unpaired = union(parts.map((part) => part.unpaired));
  for (const part of parts) {
    merged.counts.left += part.counts.left;
    merged.counts.right += part.counts.right;
    merged.newest = Math.max(merged.newest, part.newest);
    merged.firings = Math.max(merged.firings, part.firings);
  }
  return merged;
}
