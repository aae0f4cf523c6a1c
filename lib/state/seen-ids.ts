import { batches, concurrently, groupBy } from '../common/batching';
import { SECOND } from '../common/duration';
import { type Entry, identityOf } from './entry';
import { FORMAT_VERSION } from './format';
import { hash32 } from './hashing';
import { type Item, TTL_ATTRIBUTE } from './store';
import { STORE_CONCURRENCY, type Table } from './table';

// The ids of consumed elements, at 8 bytes each, filed by timestamp. Only an element that comes behind the watermark
// is looked up, because an on-time repeat meets its original in the table. DynamoDB deletes them for free.

const BUCKET_MS = 30 * SECOND;
const IDS_PER_ITEM = 8192;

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
}

export function seenItems(entries: readonly Entry[], { scope, writer, forgetAt, step = 0 }: SeenWrite): Item[] {
  return byPartition(entries, scope).flatMap(([pk, members]) =>
    batches(members, IDS_PER_ITEM).map((batch, index) => {
      const data = Buffer.alloc(batch.length * 8);
      batch.forEach((entry, place) => {
        const [high, low] = fingerprint(entry);
        data.writeUInt32BE(high, place * 8);
        data.writeUInt32BE(low, place * 8 + 4);
      });
      return {
        pk,
        sk: `${writer}.${index}`,
        v: FORMAT_VERSION,
        step,
        data,
        [TTL_ATTRIBUTE]: Math.ceil(forgetAt / SECOND),
      };
    }),
  );
}

/** Those of `entries` that were consumed. A step that is retried must not find its own ids, hence `beforeStep`. */
export async function findSeen(
  table: Table,
  entries: readonly Entry[],
  scope: string,
  beforeStep = Infinity,
): Promise<Set<Entry>> {
  const seen = new Set<Entry>();
  await concurrently(byPartition(entries, scope), STORE_CONCURRENCY, async ([pk, members]) => {
    const sought = groupBy(
      members.map((entry) => ({ entry, print: fingerprint(entry) })),
      ({ print }) => print[0],
    );
    for (const item of await table.all({ pk })) {
      if (Number(item.step) >= beforeStep) continue;
      const { buffer, byteOffset, byteLength } = item.data as Uint8Array;
      const ids = new DataView(buffer, byteOffset, byteLength);
      for (let offset = 0; offset < byteLength; offset += 8) {
        for (const { entry, print } of sought.get(ids.getUint32(offset)) ?? []) {
          if (print[1] === ids.getUint32(offset + 4)) seen.add(entry);
        }
      }
    }
  });
  return seen;
}
