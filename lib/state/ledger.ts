import type { Side } from '../common/side';
import type { Progress } from '../rules/watermark/progress';
import { FORMAT_VERSION } from './format';
import { type CarriedIds, carriedItems } from './seen-ids';
import type { Condition, Item } from './store';
import type { Table } from './table';

const PARTITION = 'ledger';

/** What the acknowledged messages of a batch tell the watermark. */
export interface BatchReport {
  readonly messages: number;
  readonly finishedAt: number;
  readonly progress: Progress;
}

/** One ingest's item: first a hold, then a report. A batch that partly failed is both. */
export interface LedgerEntry {
  readonly id: string;
  readonly side: Side;
  readonly messages: number;
  readonly oldestSentAt: number;
  readonly receivedAt: number;
  /** As it was when the batch was received. An earlier release leaves it out. */
  readonly visibilityTimeoutMs?: number;
  readonly held: boolean;
  /** While held, nothing fires at or after this time. Absent if the batch has no elements. */
  readonly holdAt?: number;
  readonly report?: BatchReport;
  /** Only in a table of format 2, since a tick of format 1 would delete them with the report. */
  readonly seen?: CarriedIds;
}

const STILL_HELD: Condition = { kind: 'equals', attribute: 'held', value: 1 };

function itemOf({ id, held, ...batch }: LedgerEntry): Item {
  return { pk: PARTITION, sk: id, v: FORMAT_VERSION, held: Number(held), batch: JSON.stringify(batch) };
}

export async function writeHold(table: Table, entry: LedgerEntry): Promise<void> {
  // Conditional, so that a slow first attempt cannot land on top of the report.
  await table.store.put(itemOf(entry), { kind: 'absent' });
}

/** False once a tick has revoked the hold, in which case the batch's writes may have been overlooked. */
export async function holdStands(table: Table, entry: LedgerEntry): Promise<boolean> {
  return (await table.get({ pk: PARTITION, sk: entry.id })) !== undefined;
}

/** Conditional, so that a slow first attempt cannot bring back a report that a tick has counted. */
export function replaceHold(table: Table, entry: LedgerEntry): Promise<boolean> {
  return table.store.put(itemOf(entry), STILL_HELD);
}

/** A hold is ignored only once it is gone, which its writer will notice, so nothing rests on clocks agreeing. */
export function revokeHold(table: Table, entry: LedgerEntry): Promise<boolean> {
  return table.store.delete({ pk: PARTITION, sk: entry.id }, STILL_HELD);
}

export const idsCarriedBy = (entries: readonly LedgerEntry[]): CarriedIds[] =>
  entries.flatMap(({ seen }) => seen ?? []);

export async function deleteReports(table: Table, entries: readonly LedgerEntry[]): Promise<void> {
  await table.putAll(carriedItems(idsCarriedBy(entries)));
  await table.deleteAll(entries.map(({ id }) => ({ pk: PARTITION, sk: id })));
}

export async function readLedger(table: Table): Promise<LedgerEntry[]> {
  return (await table.all({ pk: PARTITION })).map((item) => ({
    ...(JSON.parse(String(item.batch)) as LedgerEntry),
    id: item.sk,
    held: item.held === 1,
  }));
}
