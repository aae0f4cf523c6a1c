import { type Entry, sortedAndDistinct } from '../../state/entry';
import { conflictWarning, differInValue } from '../ingest/repeats';
import type { Invocation } from './kind';

/** Warns if `repeat`, which is being dropped for `kept`, is not a true copy of it. */
export function noteRepeat({ engine, outbox }: Invocation, kept: Entry, repeat: Entry): void {
  if (outbox.warning === undefined && differInValue(kept, repeat)) outbox.warn(conflictWarning(engine.join[kept.side]));
}

/** Sorts one key's entries in place, and returns the first copy of each. */
export function firstCopies(invocation: Invocation, entries: Entry[]): Entry[] {
  return entries.length < 2
    ? entries
    : sortedAndDistinct(entries, (kept, repeat) => noteRepeat(invocation, kept, repeat));
}

/** On processing time a retry has a later timestamp than its original, so within a window the id alone decides. */
export function withoutRetries(invocation: Invocation, oneSide: Entry[]): Entry[] {
  if (oneSide.length < 2 || invocation.engine.join[oneSide[0]!.side].timestamp) return oneSide;
  const byId = new Map<string, Entry>();
  for (const entry of oneSide) {
    const kept = byId.get(entry.id);
    if (kept) noteRepeat(invocation, kept, entry);
    else byId.set(entry.id, entry);
  }
  return [...byId.values()];
}
