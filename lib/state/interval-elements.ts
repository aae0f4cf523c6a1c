import { SECOND } from '../common/duration';
import type { Side } from '../common/side';
import type { Key } from '../define/key';
import type { TimeRange } from '../rules/bounds';
import { assemble, type Blob, blobItems, blobKeys, blobPage, getBlobs, partCount } from './blob';
import type { Entry } from './entry';
import { END_OF_MILLISECOND, FORMAT_VERSION, pack, sortableTime, timeFromSortable, unpack } from './format';
import { digest } from './hashing';
import { type Item, type ItemKey, type Query, TTL_ATTRIBUTE } from './store';
import type { Table } from './table';

// An interval join keeps each element under its own key, by side and time, so that a probe is one query.

const partitionOf = (token: string): string => `key#${token}`;
/** A sort key just before those of a side's elements at `time`. */
export const placeBefore = (side: Side, time: number): string => (side === 'left' ? 'L' : 'R') + sortableTime(time);

/** A semi join's mark sorts just before its element, so the probe that finds one has found the other. */
const [MARK, ELEMENT] = ['a', 'e'];

function keyOf(entry: Entry, suffix: string): ItemKey {
  return { pk: partitionOf(entry.token), sk: `${placeBefore(entry.side, entry.timestamp)}#${entry.id}#${suffix}` };
}

export interface StoredElement {
  readonly items: readonly Item[];
  /** What `elementKeys` needs to find the items. Empty for all but the largest elements. */
  readonly locator: string;
}

/** A repeat of an element overwrites it. `lateByMs` comes back as its `tag`, as in a packed join. */
export function storedElement(entry: Entry, lateByMs = 0): StoredElement {
  const data = pack(`${JSON.stringify(entry.key)}\n${entry.json}`);
  const parts = partCount(data);
  // Parts of two different versions must never be put together.
  const variant = parts === 1 ? '' : digest(data);
  return {
    items: blobItems(keyOf(entry, ELEMENT + variant), data, lateByMs > 0 ? { n: 1, late: lateByMs } : { n: 1 }),
    locator: parts === 1 ? '' : `${variant}/${parts}`,
  };
}

/** The keys of an element's items, from a reminder whose `json` is the locator. */
export function elementKeys(reminder: Entry): ItemKey[] {
  if (reminder.json === '') return [keyOf(reminder, ELEMENT)];
  const [variant, parts] = reminder.json.split('/');
  return blobKeys(keyOf(reminder, ELEMENT + variant), Number(parts));
}

export function markKey(entry: Entry): ItemKey {
  return keyOf(entry, MARK);
}

/** Says that a semi join has sent this element's result. Losing it could only cause a repeat, so it may have a TTL. */
export function markItem(entry: Entry, forgetAt: number): Item {
  return { ...markKey(entry), v: FORMAT_VERSION, [TTL_ATTRIBUTE]: Math.ceil(forgetAt / SECOND) };
}

export const timestampOfKey = (sk: string): number => timeFromSortable(sk.slice(1));

export function elementOf({ name, attributes, data }: Blob): Entry | undefined {
  if (!data) return undefined;
  const text = unpack(data).toString();
  const newline = text.indexOf('\n');
  const timestamp = timestampOfKey(name);
  return {
    side: name[0] === 'L' ? 'left' : 'right',
    key: JSON.parse(text.slice(0, newline)) as Key,
    token: attributes.pk.slice(partitionOf('').length),
    timestamp,
    filedAt: timestamp,
    id: name.slice(name.indexOf('#') + 1, name.lastIndexOf('#')),
    sentAt: 0,
    json: text.slice(newline + 1),
    tag: Number(attributes.late ?? 0),
    value: undefined,
  };
}

export function rangeQuery(token: string, side: Side, { from, to }: TimeRange, after?: string, limit?: number): Query {
  return {
    pk: partitionOf(token),
    from: placeBefore(side, from),
    to: placeBefore(side, to) + END_OF_MILLISECOND,
    after,
    limit,
  };
}

export interface Partner {
  readonly entry: Entry;
  /** A semi join has sent its result. */
  readonly marked: boolean;
  /** Where to continue after it. */
  readonly after: string;
}

/** One page of a key's elements on one side, oldest first. */
export async function readPartners(
  table: Table,
  token: string,
  side: Side,
  range: TimeRange,
  after?: string,
  limit?: number,
): Promise<{ partners: Partner[]; next?: string }> {
  const page = await blobPage(table, rangeQuery(token, side, range, after, limit));
  const partners: Partner[] = [];
  let mark: string | undefined;
  for (const blob of page.blobs) {
    const entry = elementOf(blob);
    if (!entry) mark = blob.name;
    else
      partners.push({ entry, marked: mark !== undefined && mark === markKey(entry).sk, after: blob.keys.at(-1)!.sk });
  }
  // A mark must not be parted from its element, so a page that ends on one gives it back.
  const endsOnMark = page.next !== undefined && page.next === mark;
  return { partners, next: (endsOnMark ? partners.at(-1)?.after : undefined) ?? page.next };
}

/** The first is often all that is wanted, so pages start small. */
export const FIRST_PAGE_ITEMS = 32;

/** A key's elements on one side, oldest first. */
export async function* allPartners(table: Table, token: string, side: Side, range: TimeRange): AsyncGenerator<Partner> {
  if (range.from > range.to) return;
  let after: string | undefined;
  do {
    const page = await readPartners(
      table,
      token,
      side,
      range,
      after,
      after === undefined ? FIRST_PAGE_ITEMS : undefined,
    );
    yield* page.partners;
    after = page.next;
  } while (after !== undefined);
}

const PROBED = 'S';

/** Says that a semi join's right element has found its partners. Like a mark, it only saves work. */
export function probedItem(entry: Entry, forgetAt: number): Item {
  return { ...markItem(entry, forgetAt), sk: PROBED + sortableTime(entry.timestamp) };
}

/** The timestamp of the newest such element that is no newer than `entry`. */
export async function lastProbed(table: Table, { token, timestamp }: Entry): Promise<number | undefined> {
  const query = {
    pk: partitionOf(token),
    from: PROBED,
    to: PROBED + sortableTime(timestamp),
    descending: true,
    limit: 1,
  };
  const [item] = (await table.page(query)).items;
  return item && timestampOfKey(item.sk);
}

/** The timestamps of a key's first elements on one side within `range`, and whether those are all. */
export async function firstTimestampsIn(
  table: Table,
  token: string,
  side: Side,
  range: TimeRange,
  limit: number,
): Promise<{ timestamps: number[]; all: boolean }> {
  if (range.from > range.to) return { timestamps: [], all: true };
  const { items, next } = await table.page(rangeQuery(token, side, range, undefined, limit));
  return { timestamps: items.map(({ sk }) => timestampOfKey(sk)), all: next === undefined };
}

/** The elements that the reminders name. One whose ingest died before writing it is left out. */
export async function readElements(table: Table, reminders: readonly Entry[]): Promise<Entry[]> {
  return (await getBlobs(table, reminders.flatMap(elementKeys))).flatMap((blob) => elementOf(blob) ?? []);
}

/** An element that fits in one item. */
export async function readSmallElement(table: Table, { pk, sk }: ItemKey): Promise<Entry | undefined> {
  const item = await table.get({ pk, sk });
  return item && elementOf(assemble([item])[0]!);
}
