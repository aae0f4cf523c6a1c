import { DynamoStore } from '../../lib/aws/dynamo-store';
import { MemoryStore } from '../../lib/local/memory-store';
import { type Item, itemBytes, type Query, type Store, STORE_LIMITS } from '../../lib/state/store';
import { Table } from '../../lib/state/table';
import { clients, createTable } from '../support/emulators';

const KEY = { pk: 'p', sk: 's' };
const REFUSED = { name: 'ValidationException' };
const keys = (count: number) => Array.from({ length: count }, (_, index) => ({ pk: 'p', sk: `${1000 + index}` }));

function itemOfSize(sk: string, bytes: number): Item {
  const empty = { pk: 'p', sk, data: new Uint8Array() };
  return { ...empty, data: new Uint8Array(bytes - itemBytes(empty)) };
}

describe.each<[string, () => Promise<Store>]>([
  ['in memory', async () => new MemoryStore()],
  ['through the SDK', async () => new DynamoStore(clients().dynamodb, await createTable())],
])('a store %s', (_name, create) => {
  let store: Store;
  let table: Table;
  beforeEach(async () => {
    store = await create();
    table = new Table(store, async () => undefined);
  });
  const putKeys = (...sortKeys: string[]) => table.putAll(sortKeys.map((sk) => ({ pk: 'p', sk })));
  const sortKeysIn = async (range: Omit<Query, 'pk'>) =>
    (await store.query({ pk: 'p', ...range })).items.map(({ sk }) => sk);

  test('gives back text, numbers and bytes unchanged', async () => {
    const values = { text: 'é\u0000😀"', empty: '', zero: 0, low: -2e15, high: Number.MAX_SAFE_INTEGER, part: 0.125 };
    await store.put({ ...KEY, ...values, data: Buffer.of(9, 0, 255, 7).subarray(1, 3) });
    const { data, ...rest } = (await store.get(KEY))!;
    expect(rest).toEqual({ ...KEY, ...values });
    expect([...(data as Uint8Array)]).toEqual([0, 255]);
  });

  test('replaces and deletes whole items', async () => {
    await store.put({ ...KEY, first: 1 });
    await store.put({ ...KEY, second: 2 });
    expect(await store.get(KEY)).toEqual({ ...KEY, second: 2 });
    expect([await store.delete(KEY), await store.delete(KEY)]).toEqual([true, true]);
    expect(await store.get(KEY)).toBeUndefined();
  });

  test('lets one of several racing writers create an item', async () => {
    const won = await Promise.all([0, 1, 2, 3].map((writer) => store.put({ ...KEY, writer }, { kind: 'absent' })));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(await store.get(KEY)).toEqual({ ...KEY, writer: won.indexOf(true) });
  });

  test('compares by value and type, under a name that DynamoDB reserves', async () => {
    const equals = (value: string | number) => ({ kind: 'equals', attribute: 'status', value }) as const;
    expect(await store.put({ ...KEY, status: 1 }, equals(1))).toBe(false);
    await store.put({ ...KEY, status: 1 });
    expect(await store.put({ ...KEY, status: 2 }, equals('1'))).toBe(false);
    expect(await store.put({ ...KEY, status: 2 }, equals(1))).toBe(true);
    expect([await store.delete(KEY, equals(1)), await store.delete(KEY, equals(2))]).toEqual([false, true]);
  });

  test('raises a number only upwards', async () => {
    const raise = (value: number) =>
      store.put({ ...KEY, count: value }, { kind: 'absentOrBelow', attribute: 'count', value });
    expect([await raise(9), await raise(9), await raise(-1), await raise(10)]).toEqual([true, false, false, true]);
    await store.put(KEY);
    expect(await raise(11)).toBe(false);
  });

  test('takes items and keys up to their limits and no further', async () => {
    const { itemBytes: limit, partitionKeyBytes, sortKeyBytes } = STORE_LIMITS;
    expect(await store.put(itemOfSize('s', limit))).toBe(true);
    expect(await store.put({ pk: 'p'.repeat(partitionKeyBytes), sk: 's'.repeat(sortKeyBytes) })).toBe(true);
    for (const item of [
      itemOfSize('s', limit + 1),
      { pk: 'p'.repeat(partitionKeyBytes + 1), sk: 's' },
      { pk: 'p', sk: 's'.repeat(sortKeyBytes + 1) },
      { pk: 'p', sk: '' },
    ]) {
      await expect(store.put(item)).rejects.toMatchObject(REFUSED);
    }
  });

  test('writes and reads full batches', async () => {
    expect(await store.batchWrite(keys(25).map((put) => ({ put })))).toEqual([]);
    await store.batchWrite([{ delete: keys(1)[0]! }, { put: KEY }]);
    const { items, unprocessed } = await store.batchGet(keys(100));
    expect(items.toSorted((a, b) => a.sk.localeCompare(b.sk))).toEqual(keys(25).slice(1));
    expect(unprocessed).toEqual([]);
  });

  test('refuses a batch that is empty, too long or names a key twice', async () => {
    for (const writes of [[], keys(26).map((put) => ({ put })), [{ put: KEY }, { delete: KEY }]]) {
      await expect(store.batchWrite(writes)).rejects.toMatchObject(REFUSED);
    }
    for (const batch of [[], keys(101), [KEY, KEY]]) await expect(store.batchGet(batch)).rejects.toMatchObject(REFUSED);
    expect(await sortKeysIn({})).toEqual([]);
  });

  test('reads inclusive ranges of one partition', async () => {
    await putKeys('d', 'b', 'a', 'c');
    await store.put({ pk: 'pp', sk: 'b' });
    expect(await sortKeysIn({ from: 'b', to: 'c' })).toEqual(['b', 'c']);
    expect(await sortKeysIn({ from: 'c' })).toEqual(['c', 'd']);
    expect(await sortKeysIn({ from: '', to: 'b' })).toEqual(['a', 'b']);
    expect(await sortKeysIn({ from: 'e' })).toEqual([]);
    await expect(sortKeysIn({ from: 'c', to: 'b' })).rejects.toMatchObject(REFUSED);
  });

  test('sorts by UTF-8 bytes', async () => {
    await putKeys('😀', '\uff5e', 'é', 'a', 'Z', '1#', '1$');
    expect(await sortKeysIn({})).toEqual(['1#', '1$', 'Z', 'a', 'é', '\uff5e', '😀']);
  });

  test('pages by limit, also from a key that has since been deleted', async () => {
    await putKeys('a', 'b', 'c', 'd');
    expect((await store.query({ pk: 'p', limit: 2 })).next).toBe('b');
    await store.delete({ pk: 'p', sk: 'b' });
    expect(await sortKeysIn({ from: 'a', to: 'd', limit: 2, after: 'b' })).toEqual(['c', 'd']);
    expect(await store.query({ pk: 'p', to: 'd', after: 'd' })).toEqual({ items: [] });
  });

  test('pages at about a megabyte, and gives large batch reads whole in the end', async () => {
    const items = keys(6).map(({ sk }) => ({ ...itemOfSize(sk, 300_000), v: 1 }));
    await table.putAll(items);
    const first = await store.query({ pk: 'p' });
    expect([3, 4]).toContain(first.items.length);
    expect(first.next).toBe(first.items.at(-1)!.sk);
    expect((await table.all({ pk: 'p' })).map(({ sk }) => sk)).toEqual(items.map(({ sk }) => sk));
    expect(await table.getAll(keys(6))).toHaveLength(6);
  });
});
