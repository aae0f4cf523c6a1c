import { FORMAT_VERSION } from './format';
import type { AttributeValue, Item, ItemKey, Query } from './store';
import type { Table } from './table';

/** Leaves room for the key and the other attributes within DynamoDB's 400 KB. */
export const PART_BYTES = 380 * 1024;

/** Bytes that may be more than one item holds. Each part repeats the attributes. */
export interface Blob {
  /** The sort key without any part number. */
  readonly name: string;
  readonly attributes: Item;
  /** Of the parts found. */
  readonly keys: readonly ItemKey[];
  /** Absent if parts are missing: the writer is not done, or died, or the blob is being deleted. */
  readonly data?: Uint8Array;
}

const PART_SUFFIX_LENGTH = 4;

export function partCount(data: Uint8Array): number {
  return Math.max(1, Math.ceil(data.length / PART_BYTES));
}

export function blobKeys({ pk, sk }: ItemKey, parts: number): ItemKey[] {
  if (parts === 1) return [{ pk, sk }];
  return Array.from({ length: parts }, (_, part) => ({
    pk,
    sk: `${sk}#${String(part).padStart(PART_SUFFIX_LENGTH - 1, '0')}`,
  }));
}

export function blobItems(key: ItemKey, data: Uint8Array, attributes?: Record<string, AttributeValue>): Item[] {
  const parts = partCount(data);
  if (parts === 1) return [{ pk: key.pk, sk: key.sk, v: FORMAT_VERSION, data, ...attributes }];
  return blobKeys(key, parts).map((partKey, part) => ({
    ...partKey,
    v: FORMAT_VERSION,
    data: data.subarray(part * PART_BYTES, (part + 1) * PART_BYTES),
    parts,
    ...attributes,
  }));
}

function nameOf(item: Item): string {
  return item.parts === undefined ? item.sk : item.sk.slice(0, -PART_SUFFIX_LENGTH);
}

/** Puts blobs together from items in key order. */
export function assemble(items: readonly Item[]): Blob[] {
  const blobs: Blob[] = [];
  for (let start = 0, end = 1; start < items.length; start = end++) {
    const attributes = items[start]!;
    const name = nameOf(attributes);
    if (attributes.parts === undefined) {
      blobs.push({ name, attributes, keys: [attributes], data: attributes.data as Uint8Array | undefined });
      continue;
    }
    while (end < items.length && items[end]!.pk === attributes.pk && nameOf(items[end]!) === name) end++;
    const keys = items.slice(start, end);
    const data =
      keys.length === attributes.parts ? Buffer.concat(keys.map((part) => part.data as Uint8Array)) : undefined;
    blobs.push({ name, attributes, keys, data });
  }
  return blobs;
}

export interface BlobPage {
  readonly blobs: readonly Blob[];
  readonly next?: string;
}

/** A page of a query that never ends inside a blob. */
export async function blobPage(table: Table, query: Query): Promise<BlobPage> {
  let { items, next } = await table.page(query);
  for (let last = items.at(-1); next !== undefined && last?.parts !== undefined; last = items.at(-1)) {
    const missing = Number(last.parts) - 1 - Number(last.sk.slice(1 - PART_SUFFIX_LENGTH));
    if (missing === 0) break;
    const page = await table.page({ ...query, after: next, limit: missing });
    items = [...items, ...page.items];
    next = page.next;
  }
  return { blobs: assemble(items), next };
}

export async function* readBlobs(table: Table, query: Query): AsyncGenerator<Blob> {
  let { after } = query;
  do {
    const page = await blobPage(table, { ...query, after });
    yield* page.blobs;
    after = page.next;
  } while (after !== undefined);
}

/** The blobs that the given items make up, in key order. */
export async function getBlobs(table: Table, keys: readonly ItemKey[]): Promise<Blob[]> {
  const order = (a: string, b: string): number => (a < b ? -1 : Number(a > b));
  return assemble((await table.getAll(keys)).sort((a, b) => order(a.pk, b.pk) || order(a.sk, b.sk)));
}
