import { isDeepStrictEqual } from 'node:util';
import { parseExact } from '../../common/exact-json';
import type { JoinInput } from '../../define/join-input';
import { type Entry, identityOf } from '../../state/entry';

/** The entries that have the key, id and timestamp of one sent before them, and yet other JSON. Each maps to the first. */
export function supersededIn(batch: readonly { readonly entries: readonly Entry[] }[]): Map<Entry, Entry> {
  const superseded = new Map<Entry, Entry>();
  const ids = new Set<string>();
  const repeatedIds = new Set<string>();
  for (const { entries } of batch) for (const { id } of entries) if (ids.size === ids.add(id).size) repeatedIds.add(id);
  if (repeatedIds.size === 0) return superseded;

  const firsts = new Map<string, Entry>();
  const suspects = batch.flatMap(({ entries }) => entries.filter(({ id }) => repeatedIds.has(id)));
  // The sort is stable, so of those sent together the first in the batch wins.
  for (const entry of suspects.sort((a, b) => a.sentAt - b.sentAt)) {
    const name = `${entry.token}\n${identityOf(entry)}`;
    const first = firsts.get(name);
    if (!first) firsts.set(name, entry);
    else if (first.json !== entry.json) superseded.set(entry, first);
  }
  return superseded;
}

/** A retry may spell the same element with other spacing, or with its fields in another order. */
export function differInValue(a: Entry, b: Entry): boolean {
  return a.json !== b.json && !isDeepStrictEqual(parseExact(a.json), parseExact(b.json));
}

export function conflictWarning({ name, timestamp }: JoinInput): string {
  return (
    `${name}: two different elements have the same id${timestamp ? ' and timestamp' : ''}, so only the first counts. ` +
    'If both should, add what tells them apart to the id, as in id: (order) => [order.id, order.status].'
  );
}
