import { batches } from '../common/batching';
import { overlaps, type SequenceSet } from '../rules/windows/sequence-set';
import { blobItems, blobKeys, getBlobs, partCount } from './blob';
import { decodeEntries, encodeEntries, type Entry, totalWeight, weightOf } from './entry';
import { pack, unpack } from './format';
import type { Item, ItemKey } from './store';
import type { Table } from './table';

/** Names an immutable blob of one key. The name holds the rank of the state that wrote it, so it is never used for other content. */
export interface BlobRef {
  readonly name: string;
  readonly parts: number;
}

/** Some of a key's elements, numbered from `first` to `last`. */
export interface Chunk extends BlobRef {
  readonly first: number;
  readonly last: number;
  readonly weight: number;
}

/** A blob that a key's state names is gone, so another firing has moved the key on. */
export class MissingBlobError extends Error {
  override readonly name = 'MissingBlobError';
}

const CHUNK_WEIGHT = 1_000_000;

export function keyBlobKeys(token: string, { name, parts }: BlobRef): ItemKey[] {
  return blobKeys({ pk: `log#${token}`, sk: name }, parts);
}

export function keyBlob(
  token: string,
  name: string,
  data: Uint8Array,
  elements: number,
): { ref: BlobRef; items: Item[] } {
  return {
    ref: { name, parts: partCount(data) },
    items: blobItems({ pk: `log#${token}`, sk: name }, data, { n: elements }),
  };
}

export async function readKeyBlobs(table: Table, token: string, refs: readonly BlobRef[]): Promise<Buffer[]> {
  const blobs = await getBlobs(
    table,
    refs.flatMap((ref) => keyBlobKeys(token, ref)),
  );
  const byName = new Map(blobs.map((blob) => [blob.name, blob.data]));
  return refs.map(({ name }) => {
    const data = byName.get(name);
    if (!data) throw new MissingBlobError(`Part ${name} of a key's state is not in the table.`);
    return unpack(data);
  });
}

/**
 * One key's elements, each kept once however many windows hold it, with its number as `tag`. The newest ride in the
 * key's own item. Older ones are sealed into chunks, since rewriting a growing item costs quadratically.
 */
export class KeyLog {
  private readonly cache = new Map<string, Entry[]>();
  private cachedWeight = 0;

  constructor(
    private readonly token: string,
    public chunks: readonly Chunk[] = [],
    public tail: Entry[] = [],
    public nextSequence = 0,
  ) {}

  append(entry: Entry): number {
    this.tail.push({ ...entry, filedAt: entry.timestamp, tag: this.nextSequence });
    return this.nextSequence++;
  }

  /** The elements in `members`, in order, in blocks of about `blockWeight`. A chunk never changes, so it is whole or gone. */
  async *read(table: Table, members: SequenceSet, blockWeight: number): AsyncGenerator<Entry[]> {
    const isMember = (entry: Entry): boolean => overlaps(members, entry.tag);
    const needed = this.chunks.filter((chunk) => overlaps(members, chunk.first, chunk.last));
    for (const block of batches(needed, Infinity, blockWeight, (chunk) => chunk.weight)) {
      if (block.some((chunk) => !this.cache.has(chunk.name))) await this.load(table, block, blockWeight);
      yield block.flatMap((chunk) => this.cache.get(chunk.name)!.filter(isMember));
    }
    yield this.tailIn(members);
  }

  /** Drops what is not `live`, and seals the tail if it has outgrown `tailWeight`. */
  compact(live: SequenceSet, rank: number, tailWeight: number): { written: Item[]; dropped: BlobRef[] } {
    const isLive = (chunk: Chunk): boolean => overlaps(live, chunk.first, chunk.last);
    const dropped = this.chunks.filter((chunk) => !isLive(chunk)).map(({ name, parts }) => ({ name, parts }));
    const chunks = this.chunks.filter(isLive);
    const written: Item[] = [];
    this.tail = this.tailIn(live);
    if (totalWeight(this.tail) > tailWeight) {
      for (const [index, run] of batches(this.tail, Infinity, CHUNK_WEIGHT, weightOf).entries()) {
        const { ref, items } = keyBlob(this.token, `${rank}.${index}`, pack(encodeEntries(run)), run.length);
        chunks.push({ ...ref, first: run[0]!.tag, last: run.at(-1)!.tag, weight: totalWeight(run) });
        written.push(...items);
      }
      this.tail = [];
    }
    this.chunks = chunks;
    this.cache.clear();
    return { written, dropped };
  }

  /** Searches rather than filters, since a trigger may fire a few elements of a long tail many times. */
  tailIn(members: SequenceSet): Entry[] {
    const found: Entry[] = [];
    for (const [first, last] of members) {
      let [low, high] = [0, this.tail.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (this.tail[middle]!.tag < first) low = middle + 1;
        else high = middle;
      }
      for (let entry = this.tail[low]; entry && entry.tag <= last; entry = this.tail[++low]) found.push(entry);
    }
    return found;
  }

  private async load(table: Table, block: readonly Chunk[], blockWeight: number): Promise<void> {
    if (this.cachedWeight > blockWeight) {
      this.cache.clear();
      this.cachedWeight = 0;
    }
    const missing = block.filter((chunk) => !this.cache.has(chunk.name));
    for (const [index, text] of (await readKeyBlobs(table, this.token, missing)).entries()) {
      this.cache.set(missing[index]!.name, decodeEntries(text));
      this.cachedWeight += missing[index]!.weight;
    }
  }
}
