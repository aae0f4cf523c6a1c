import { batches, concurrently, untilDone } from '../common/batching';
import { checkFormat } from './format';
import { type Item, type ItemKey, type Page, type Query, type Store, STORE_LIMITS, type Write } from './store';

/** Requests in flight from one invocation; the SDK allows 50 sockets. */
export const STORE_CONCURRENCY = 32;

const throttled = (left: readonly unknown[]): string => `The table kept throttling ${left.length} items of a batch.`;

/** The store with batching, paging and retries of unprocessed items. It refuses to read an item of another format. */
export class Table {
  constructor(
    readonly store: Store,
    private readonly sleep: (ms: number) => Promise<void>,
  ) {}

  async get(key: ItemKey): Promise<Item | undefined> {
    const item = await this.store.get(key);
    if (item) checkFormat(item);
    return item;
  }

  /** The items that exist, in any order. */
  async getAll(keys: readonly ItemKey[]): Promise<Item[]> {
    const found: Item[] = [];
    const read = async (batch: readonly ItemKey[]): Promise<readonly ItemKey[]> => {
      const { items, unprocessed } = await this.store.batchGet(batch);
      found.push(...items);
      return unprocessed;
    };
    await concurrently(batches(keys, STORE_LIMITS.batchGetItems), STORE_CONCURRENCY, (batch) =>
      untilDone(batch, read, this.sleep, throttled),
    );
    found.forEach(checkFormat);
    return found;
  }

  async page(query: Query): Promise<Page> {
    const page = await this.store.query(query);
    page.items.forEach(checkFormat);
    return page;
  }

  async all(query: Query): Promise<Item[]> {
    const found: Item[] = [];
    let after: string | undefined;
    do {
      const page = await this.page({ ...query, after });
      for (const item of page.items) found.push(item);
      after = page.next;
    } while (after !== undefined);
    return found;
  }

  /** The keys must differ, as for `deleteAll`. */
  putAll(items: readonly Item[]): Promise<void> {
    return this.write(items.map((item) => ({ put: item })));
  }

  deleteAll(keys: readonly ItemKey[]): Promise<void> {
    return this.write(keys.map(({ pk, sk }) => ({ delete: { pk, sk } })));
  }

  private write(writes: readonly Write[]): Promise<void> {
    return concurrently(batches(writes, STORE_LIMITS.batchWriteItems), STORE_CONCURRENCY, (batch) =>
      untilDone(batch, (pending) => this.store.batchWrite(pending), this.sleep, throttled),
    );
  }
}
