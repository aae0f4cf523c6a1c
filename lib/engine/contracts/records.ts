import type { Side } from '../../common/side';
import type { Key } from '../../define/key';
import type { TimeWindow } from '../../rules/windows/assigners';
import type { Origin } from './ports';

/** A message on the results queue. */
export interface JoinResult<Value = unknown> {
  /** The same for every repeat of this result, and for no other result of this join. */
  readonly id: string;
  readonly key: Key;
  /** Epoch milliseconds. */
  readonly timestamp: number;
  readonly value: Value;
  /** Absent for interval joins and global windows. */
  readonly window?: TimeWindow;
  /** Present if the window has fired before: 1 for its second firing, and so on. */
  readonly refiring?: number;
}

export interface SideRecord {
  /** The same for every repeat of this record. */
  readonly id: string;
  readonly reason: string;
  /** The text that was sent. Where a message held several elements or an envelope, this element's JSON. */
  readonly body: string;
  /** Absent if the element has none, or if it is too long to repeat in each part. */
  readonly key?: Key;
  /** A record too large for one message comes in parts with one `id`. Their bodies, in order, make the whole. */
  readonly part?: { readonly index: number; readonly count: number };
}

/** A message on the late queue: an element that came after the watermark had closed all that it could join. */
export interface LateRecord extends SideRecord {
  readonly side: Side;
  readonly timestamp: number;
  /** The watermark that it met. */
  readonly watermark: number;
}

/** A message on the rejected queue. */
export interface RejectedRecord extends SideRecord {
  /** `'both'` if the join function failed on a pair or group; `body` is then `{ "left": ..., "right": ... }`. */
  readonly side: Side | 'both';
  /** `'ingest'`: the input was never stored. `'join'`: it was, and a result could not be made or sent. */
  readonly stage: 'ingest' | 'join';
  /** For the ingest stage: what `streamjoin redrive` resends it as. */
  readonly origin?: Origin;
  readonly window?: TimeWindow;
  /** For a failed call of the join function: opaque text with which `streamjoin redrive` runs it again. */
  readonly call?: string;
}

/** Joins the parts of split records, and drops repeats. A record with parts missing is left out. */
export function wholeRecords<T extends SideRecord>(records: Iterable<T>): T[] {
  const partsById = new Map<string, Map<number, T>>();
  for (const record of records) {
    const parts = partsById.get(record.id) ?? new Map<number, T>();
    partsById.set(record.id, parts.set(record.part?.index ?? 0, record));
  }
  return [...partsById.values()].flatMap((parts) => {
    const first = parts.get(0);
    if (!first) return [];
    const { part, ...whole } = first;
    if (parts.size < (part?.count ?? 1)) return [];
    const body = Array.from({ length: part?.count ?? 1 }, (_, index) => parts.get(index)!.body).join('');
    return [{ ...whole, body } as T];
  });
}
