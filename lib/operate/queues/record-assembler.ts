import type { ReceivedMessage } from '../../aws/operated-queue';
import { type SideRecord, wholeRecords } from '../../engine/contracts/records';

export interface Assembled<Record> {
  /** Absent for a message that the join did not write. */
  readonly record?: Record;
  readonly messages: readonly ReceivedMessage[];
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function toSideRecord(text: string): SideRecord | undefined {
  const record = parseJson(text) as Partial<SideRecord> | null | undefined;
  if (![record?.id, record?.reason, record?.body].every((field) => typeof field === 'string')) return undefined;
  const { index, count } = record?.part ?? { index: 0, count: 1 };
  const isPart = Number.isInteger(index) && Number.isInteger(count) && index >= 0 && index < count;
  return isPart ? (record as SideRecord) : undefined;
}

/** Puts late or rejected records together from their messages, which come in any order. */
export class RecordAssembler<Record extends SideRecord> {
  /** Each copy of a record is gathered apart, so that a repeat leaves no stray parts behind. */
  private readonly copiesById = new Map<string, Map<number, { part: Record; message: ReceivedMessage }>[]>();

  /** Returns nothing while parts are missing. */
  add(message: ReceivedMessage): Assembled<Record> | undefined {
    const part = toSideRecord(message.body) as Record | undefined;
    if (!part?.part) return { record: part, messages: [message] };
    const { index, count } = part.part;
    const id = `${part.id}/${count}`;
    const copies = this.copiesById.get(id) ?? [];
    if (copies.every((copy) => copy.has(index))) copies.push(new Map());
    const copy = copies.find((candidate) => !candidate.has(index))!.set(index, { part, message });
    const open = copies.filter(({ size }) => size < count);
    if (open.length > 0) this.copiesById.set(id, open);
    else this.copiesById.delete(id);
    if (copy.size < count) return undefined;
    const pieces = [...copy.values()];
    return {
      record: wholeRecords(pieces.map((piece) => piece.part))[0],
      messages: pieces.map((piece) => piece.message),
    };
  }

  /** How many records still lack a part. */
  get incomplete(): number {
    return this.copiesById.size;
  }
}
