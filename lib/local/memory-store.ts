import BTree from 'sorted-btree';
import {
  type Condition,
  type Item,
  itemBytes,
  type ItemKey,
  type Page,
  type Query,
  type Store,
  STORE_LIMITS,
  TTL_ATTRIBUTE,
  type Write,
} from '../state/store';

/** A request that DynamoDB would refuse. */
export class ValidationError extends Error {
  override readonly name = 'ValidationException';
}

const NOT_ASCII = /[\u0080-\uffff]/;

/** Text that JavaScript sorts as DynamoDB sorts the key, which is by its UTF-8 bytes. */
const inByteOrder = (sk: string): string => (NOT_ASCII.test(sk) ? Buffer.from(sk).toString('latin1') : sk);

const compare = (a: string, b: string): number => (a < b ? -1 : a === b ? 0 : 1);

function checkKeyPart(value: string, name: string, limit: number): void {
  if (value === '' || (value.length * 3 > limit && Buffer.byteLength(value) > limit)) {
    throw new ValidationError(`The ${name} key is ${Buffer.byteLength(value)} bytes. It must be from 1 to ${limit}.`);
  }
}

function checkKey({ pk, sk }: ItemKey): void {
  checkKeyPart(pk, 'partition', STORE_LIMITS.partitionKeyBytes);
  checkKeyPart(sk, 'sort', STORE_LIMITS.sortKeyBytes);
}

function checkItem(item: Item): void {
  checkKey(item);
  const bytes = itemBytes(item);
  if (bytes > STORE_LIMITS.itemBytes)
    throw new ValidationError(`An item is ${bytes} bytes. The limit is ${STORE_LIMITS.itemBytes}.`);
}

function checkBatch(keys: readonly ItemKey[], limit: number): void {
  if (keys.length === 0 || keys.length > limit)
    throw new ValidationError(`A batch has ${keys.length} items. It must have 1 to ${limit}.`);
  keys.forEach((key, index) => {
    checkKey(key);
    for (let other = 0; other < index; other++) {
      if (keys[other]!.pk === key.pk && keys[other]!.sk === key.sk)
        throw new ValidationError(`A batch names ${key.pk} ${key.sk} twice.`);
    }
  });
}

function holds(condition: Condition | undefined, item: Item | undefined): boolean {
  if (!condition) return true;
  if (condition.kind === 'equals') return item?.[condition.attribute] === condition.value;
  return !item || (condition.kind === 'absentOrBelow' && (item[condition.attribute] as number) < condition.value);
}

/** A table in memory, with DynamoDB's limits on sizes, batches and pages. */
export class MemoryStore implements Store {
  private readonly partitions = new Map<string, BTree<string, Item>>();

  async get(key: ItemKey): Promise<Item | undefined> {
    checkKey(key);
    return this.find(key);
  }

  async batchGet(keys: readonly ItemKey[]): Promise<{ items: Item[]; unprocessed: ItemKey[] }> {
    checkBatch(keys, STORE_LIMITS.batchGetItems);
    const items: Item[] = [];
    let bytes = 0;
    for (const [index, key] of keys.entries()) {
      const item = this.find(key);
      if (!item) continue;
      bytes += itemBytes(item);
      if (bytes > STORE_LIMITS.batchGetBytes) return { items, unprocessed: keys.slice(index) };
      items.push(item);
    }
    return { items, unprocessed: [] };
  }

  async query({ pk, from, to, limit = Infinity, after, descending }: Query): Promise<Page> {
    if (from !== undefined && to !== undefined && inByteOrder(from) > inByteOrder(to))
      throw new ValidationError(`The range ${from} to ${to} is backwards.`);
    const partition = this.partitions.get(pk);
    const [low, high] = [from, to].map((bound) => (bound === undefined ? undefined : inByteOrder(bound)));
    const start = after === undefined ? undefined : inByteOrder(after);
    const items: Item[] = [];
    let bytes = 0;
    const range = descending ? partition?.entriesReversed(start ?? high) : partition?.entries(start ?? low);
    for (const [key, item] of range ?? []) {
      if (descending ? low !== undefined && key < low : high !== undefined && key > high) break;
      if (item.sk === after) continue;
      items.push(item);
      bytes += itemBytes(item);
      if (items.length >= limit || bytes >= STORE_LIMITS.pageBytes) return { items, next: item.sk };
    }
    return { items };
  }

  async put(item: Item, condition?: Condition): Promise<boolean> {
    checkItem(item);
    if (!holds(condition, this.find(item))) return false;
    this.set(item);
    return true;
  }

  async delete(key: ItemKey, condition?: Condition): Promise<boolean> {
    checkKey(key);
    if (!holds(condition, this.find(key))) return false;
    this.remove(key);
    return true;
  }

  async batchWrite(writes: readonly Write[]): Promise<Write[]> {
    checkBatch(
      writes.map((write) => ('put' in write ? write.put : write.delete)),
      STORE_LIMITS.batchWriteItems,
    );
    for (const write of writes) if ('put' in write) checkItem(write.put);
    for (const write of writes) {
      if ('put' in write) this.set(write.put);
      else this.remove(write.delete);
    }
    return [];
  }

  /** Every item. The engine has no such call. */
  items(): Item[] {
    return [...this.partitions.values()].flatMap((partition) => partition.valuesArray());
  }

  /** What DynamoDB does by itself, sooner or later. */
  removeExpired(now: number): void {
    for (const item of this.items()) if ((item[TTL_ATTRIBUTE] as number) * 1000 <= now) this.remove(item);
  }

  private find({ pk, sk }: ItemKey): Item | undefined {
    return this.partitions.get(pk)?.get(inByteOrder(sk));
  }

  private set(item: Item): void {
    let partition = this.partitions.get(item.pk);
    if (!partition) this.partitions.set(item.pk, (partition = new BTree(undefined, compare)));
    partition.set(inByteOrder(item.sk), item);
  }

  private remove({ pk, sk }: ItemKey): void {
    const partition = this.partitions.get(pk);
    if (partition?.delete(inByteOrder(sk)) && partition.size === 0) this.partitions.delete(pk);
  }
}
