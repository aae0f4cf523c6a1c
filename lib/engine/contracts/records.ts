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
  /** The element's JSON, or the text that could not be read. */
  readonly body: string;
  /** The message as it was sent, where `body` came of an envelope, `decode` or `map`. */
  readonly sent?: string;
  /** In place of `sent`, where a large message gave several records: the id of the one that holds it. */
  readonly sentWith?: string;
  /** The message's SQS attributes, if it had any. */
  readonly attributes?: Readonly<Record<string, string>>;
  /** Absent if the element has none, or if it is too long to repeat in each part. */
  readonly key?: Key;
  /** A record too large for one message comes in parts with one `id`. Each has the next piece of `body` and `sent`. */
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
    const joined = (field: 'body' | 'sent'): string =>
      Array.from({ length: part?.count ?? 1 }, (_, index) => parts.get(index)![field]).join('');
    return [{ ...whole, body: joined('body'), ...(whole.sent !== undefined && { sent: joined('sent') }) } as T];
  });
}
