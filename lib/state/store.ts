export type AttributeValue = string | number | Uint8Array;

export interface ItemKey {
  readonly pk: string;
  readonly sk: string;
}

export interface Item extends ItemKey {
  readonly [attribute: string]: AttributeValue;
}

/** Epoch seconds after which DynamoDB may remove an item. Never set on state that a join needs. */
export const TTL_ATTRIBUTE = 'ttl';

export type Condition =
  | { readonly kind: 'absent' }
  | { readonly kind: 'equals'; readonly attribute: string; readonly value: string | number }
  | { readonly kind: 'absentOrBelow'; readonly attribute: string; readonly value: number };

export type Write = { readonly put: Item } | { readonly delete: ItemKey };

/** A range of one partition, in order. Both ends are inclusive, and `from` is at most `to`. */
export interface Query {
  readonly pk: string;
  readonly from?: string;
  readonly to?: string;
  readonly limit?: number;
  /** The `next` of the page before. */
  readonly after?: string;
  /** Starts at `to` and goes down. */
  readonly descending?: boolean;
}

export interface Page {
  readonly items: readonly Item[];
  /** Present if the page ended at `limit` or at 1 MB; the next page may be empty. */
  readonly next?: string;
}

export const STORE_LIMITS = {
  itemBytes: 400 * 1024,
  partitionKeyBytes: 2048,
  sortKeyBytes: 1024,
  pageBytes: 1024 * 1024,
  batchWriteItems: 25,
  batchGetItems: 100,
  batchGetBytes: 16 * 1024 * 1024,
} as const;

/**
 * The table, as narrow as DynamoDB's own operations. Every read is consistent. A call that throws may still have
 * taken effect.
 */
export interface Store {
  get(key: ItemKey): Promise<Item | undefined>;
  /** Items come in any order. */
  batchGet(keys: readonly ItemKey[]): Promise<{ items: readonly Item[]; unprocessed: readonly ItemKey[] }>;
  query(query: Query): Promise<Page>;
  /** Resolves to false if the condition did not hold. */
  put(item: Item, condition?: Condition): Promise<boolean>;
  /** Resolves to false if the condition did not hold. */
  delete(key: ItemKey, condition?: Condition): Promise<boolean>;
  /** Not atomic, and refuses two writes to one key. Resolves to the writes that were not processed. */
  batchWrite(writes: readonly Write[]): Promise<readonly Write[]>;
}

function valueBytes(value: AttributeValue): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (typeof value !== 'number') return value.byteLength;
  if (Number.isInteger(value) && value > 0 && value < 100) return 2;
  // DynamoDB keeps two significant digits to a byte, paired from the decimal point, and marks a negative number.
  const [whole = '', fraction = ''] = String(Math.abs(value)).split('.');
  const pairs = `${whole.length % 2 ? '0' : ''}${whole}${fraction}${fraction.length % 2 ? '0' : ''}`;
  return 1 + pairs.replace(/^(00)+|(00)+$/g, '').length / 2 + (value < 0 ? 1 : 0);
}

/** An item's size as DynamoDB limits and bills it. */
export function itemBytes(item: Item): number {
  let bytes = 0;
  for (const name in item) bytes += name.length + valueBytes(item[name]!);
  return bytes;
}
