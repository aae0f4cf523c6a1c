import { blobItems, blobKeys, getBlobs, partCount } from './blob';
import { FORMAT_VERSION, pack, unpack } from './format';
import type { Item, ItemKey } from './store';
import type { Table } from './table';

// Calls that wait to be run again are kept in parcels. Each has a small label, and the labels share one partition, so
// that one query tells a tick of them all. The code of format 1 reads neither.

const LABELS = 'retries';

export interface Parcel {
  readonly name: string;
  readonly group: number;
  readonly dueAt: number;
  readonly calls: number;
  /** The least timestamp of the results that its calls may give. */
  readonly leastTimestamp: number;
  /** When the first of them began to fail, if any has. */
  readonly failingSince?: number;
  readonly parts: number;
  /** False while its contents are being written, or if their writer died, in which case it acknowledged nothing. */
  readonly isSealed: boolean;
}

const labelKey = ({ name }: Pick<Parcel, 'name'>): ItemKey => ({ pk: LABELS, sk: name });
const contentsKey = ({ name }: Pick<Parcel, 'name'>): ItemKey => ({ pk: `retries#${name}`, sk: 'calls' });
const contentsKeys = (parcel: Parcel): ItemKey[] => blobKeys(contentsKey(parcel), parcel.parts);

function labelOf({ name, isSealed, ...parcel }: Parcel): Item {
  const { group } = parcel;
  return { ...labelKey({ name }), v: FORMAT_VERSION, group, sealed: Number(isSealed), parcel: JSON.stringify(parcel) };
}

/** The label comes first, so that a crash leaves no contents that nothing will delete. */
export async function writeParcel(
  table: Table,
  described: Omit<Parcel, 'parts' | 'isSealed'>,
  contents: string,
): Promise<void> {
  const data = pack(contents);
  const parcel = { ...described, parts: partCount(data), isSealed: false };
  await table.store.put(labelOf(parcel), { kind: 'absent' });
  await table.putAll(blobItems(contentsKey(parcel), data));
  const stillThere = { kind: 'equals', attribute: 'group', value: parcel.group } as const;
  if (await table.store.put(labelOf({ ...parcel, isSealed: true }), stillThere)) return;
  await table.deleteAll(contentsKeys(parcel));
  throw new Error('Writing calls to retry took so long that they were given up. The work will be done again.');
}

/** Soonest first. */
export async function readParcels(table: Table): Promise<Parcel[]> {
  const parcels = (await table.all({ pk: LABELS })).map((item) => ({
    ...(JSON.parse(String(item.parcel)) as Parcel),
    name: item.sk,
    isSealed: item.sealed === 1,
  }));
  return parcels.sort((a, b) => a.dueAt - b.dueAt);
}

/** Nothing if it is being deleted. */
export async function readContents(table: Table, parcel: Parcel): Promise<string | undefined> {
  const [blob] = await getBlobs(table, contentsKeys(parcel));
  return blob?.data && unpack(blob.data).toString();
}

export async function deleteParcels(table: Table, parcels: readonly Parcel[]): Promise<void> {
  await table.deleteAll(parcels.flatMap(contentsKeys));
  await table.deleteAll(parcels.map(labelKey));
}

/** Deletes a parcel unless its writer seals it first. A writer that is still at work then fails. */
export async function discardUnsealed(table: Table, parcel: Parcel): Promise<void> {
  if (await table.store.delete(labelKey(parcel), { kind: 'equals', attribute: 'sealed', value: 0 }))
    await table.deleteAll(contentsKeys(parcel));
}
