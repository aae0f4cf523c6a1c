import type { Side } from '../common/side';
import { FORMAT_VERSION } from './format';
import { type ItemKey, TTL_ATTRIBUTE } from './store';
import type { Table } from './table';

/** Names the messages on which an ingest is running the user's code. One that is found later tells of a death. */
export interface SuspectNote {
  readonly name: string;
  readonly messageIds: readonly string[];
  /** The deaths that count against them, and those in which one was alone. */
  readonly deaths: number;
  readonly alone: number;
}

/** Longer than any visibility timeout. */
const KEPT_SECONDS = 24 * 60 * 60;

const keyOf = (side: Side, name: string): ItemKey => ({ pk: `suspects#${side}`, sk: name });

export async function writeNote(table: Table, side: Side, { name, ...note }: SuspectNote, now: number): Promise<void> {
  const forgetAt = Math.ceil(now / 1000) + KEPT_SECONDS;
  await table.store.put({
    ...keyOf(side, name),
    v: FORMAT_VERSION,
    note: JSON.stringify(note),
    [TTL_ATTRIBUTE]: forgetAt,
  });
}

export function deleteNote(table: Table, side: Side, name: string): Promise<void> {
  return table.deleteAll([keyOf(side, name)]);
}

export async function readNotes(table: Table, side: Side): Promise<SuspectNote[]> {
  const items = await table.all({ pk: keyOf(side, '').pk });
  return items.map((item) => ({ ...(JSON.parse(String(item.note)) as SuspectNote), name: item.sk }));
}
