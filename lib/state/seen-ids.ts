import { concurrently, groupBy } from '../common/batching';
import { SECOND } from '../common/duration';
import type { BySide } from '../common/side';
import { type Entry, identityOf } from './entry';
import { FORMAT_VERSION } from './format';
import { digest, hash32 } from './hashing';
import { type Item, TTL_ATTRIBUTE } from './store';
import { STORE_CONCURRENCY, type Table } from './table';

// The ids of consumed elements, at 8 bytes each, filed by timestamp. Only an element that comes behind the watermark
// is looked up, because an on-time repeat meets its original in the table. DynamoDB deletes them for free.
// Where the user gives the id, 8 more bytes hold its second half and a checksum of the JSON, to tell a copy from a rival.

const BUCKET_MS = 30 * SECOND;
const ITEM_BYTES = 64 * 1024;

function fingerprint(entry: Entry): [number, number] {
  const text = entry.token + identityOf(entry);
  return [hash32(text, 0x85ebca77), hash32(text, 0xc2b2ae3d)];
}

function byPartition(entries: readonly Entry[], scope: string): [string, Entry[]][] {
  const buckets = groupBy(entries, (entry) => Math.floor(entry.timestamp / BUCKET_MS));
  return [...buckets].map(([bucket, members]) => [`seen#${scope}#${bucket}`, members]);
}

export interface SeenWrite {
  readonly scope: string;
  /** Unique to this write. */
  readonly writer: string;
  readonly forgetAt: number;
  /** The step that consumed them, if a step did. */
  readonly step?: number;
  /** The sides whose elements get a checksum. */
  readonly checksums?: BySide<boolean>;
}

function fingerprints(entries: readonly Entry[], checksums?: BySide<boolean>): Buffer {
  const data = Buffer.alloc(entries.reduce((bytes, { side }) => bytes + (checksums?.[side] ? 16 : 8), 0));
  let offset = 0;
  const add = (first: number, second: number): void =>
    void (offset = data.writeUInt32BE(second, data.writeUInt32BE(first, offset)));
  for (const entry of entries) {
    const [high, low] = fingerprint(entry);
    add(high, low);
    if (checksums?.[entry.side]) add(low, hash32(entry.json));
  }
  return data;
}

function itemsOf(pk: string, ids: Buffer, { writer, forgetAt, step = 0 }: Omit<SeenWrite, 'scope'>): Item[] {
  return Array.from({ length: Math.ceil(ids.length / ITEM_BYTES) }, (_, index) => ({
    pk,
    sk: `${writer}.${index}`,
    v: FORMAT_VERSION,
    step,
    data: ids.subarray(index * ITEM_BYTES, (index + 1) * ITEM_BYTES),
    [TTL_ATTRIBUTE]: Math.ceil(forgetAt / SECOND),
  }));
}

export function seenItems(entries: readonly Entry[], write: SeenWrite): Item[] {
  return byPartition(entries, write.scope).flatMap(([pk, members]) =>
    itemsOf(pk, fingerprints(members, write.checksums), write),
  );
}

/** A few ids that travel in a batch's report, until a tick files those of several reports in one item. */
export interface CarriedIds {
  readonly forgetAt: number;
  /** In base 64. */
  readonly byPartition: Readonly<Record<string, string>>;
}

export function carriedIds(
  entries: readonly Entry[],
  { scope, forgetAt, checksums }: Omit<SeenWrite, 'writer'>,
): CarriedIds {
  const encoded = byPartition(entries, scope).map(
    ([pk, members]) => [pk, fingerprints(members, checksums).toString('base64')] as const,
  );
  return { forgetAt, byPartition: Object.fromEntries(encoded) };
}

export function carriedItems(carried: readonly CarriedIds[]): Item[] {
  const forgetAt = carried.reduce((latest, ids) => Math.max(latest, ids.forgetAt), 0);
  const parts = groupBy(
    carried.flatMap((ids) => Object.entries(ids.byPartition)),
    ([pk]) => pk,
  );
  return [...parts].flatMap(([pk, texts]) => {
    const ids = Buffer.concat(texts.map(([, text]) => Buffer.from(text, 'base64')));
    // Named by its content, so that a tick with other reports cannot write over it.
    return itemsOf(pk, ids, { writer: digest(ids), forgetAt });
  });
}

/**
 * Those of `entries` that were consumed, each with whether it is known to differ from all that had its id. A step that
 * is retried must not find its own ids, hence `beforeStep`.
 */
export async function findSeen(
  table: Table,
  entries: readonly Entry[],
  scope: string,
  beforeStep = Infinity,
  carried: readonly CarriedIds[] = [],
): Promise<Map<Entry, boolean>> {
  const seen = new Map<Entry, boolean>();
  const unfiled = groupBy(carriedItems(carried), ({ pk }) => pk);
  await concurrently(byPartition(entries, scope), STORE_CONCURRENCY, async ([pk, members]) => {
    const sought = groupBy(
      members.map((entry) => ({ entry, print: fingerprint(entry) })),
      ({ print }) => print[0],
    );
    for (const item of [...(unfiled.get(pk) ?? []), ...(await table.all({ pk }))]) {
      if (Number(item.step) >= beforeStep) continue;
      const { buffer, byteOffset, byteLength } = item.data as Uint8Array;
      const ids = new DataView(buffer, byteOffset, byteLength);
      for (let offset = 0; offset < byteLength; offset += 8) {
        for (const { entry, print } of sought.get(ids.getUint32(offset)) ?? []) {
          if (print[1] !== ids.getUint32(offset + 4)) continue;
          const hasChecksum = offset + 8 < byteLength && ids.getUint32(offset + 8) === print[1];
          const differs = hasChecksum && ids.getUint32(offset + 12) !== hash32(entry.json);
          seen.set(entry, differs && seen.get(entry) !== false);
        }
      }
    }
  });
  return seen;
}
