import { groupBy } from '../common/batching';
import type { TimeRange } from '../rules/bounds';
import { MAX_TIMESTAMP } from '../rules/time/instant';
import { assemble, type Blob, readBlobs } from './blob';
import type { Entry } from './entry';
import { sortableTime } from './format';
import { elementOf, rangeQuery, storedElement, timestampOfKey } from './interval-elements';
import type { Item, Query } from './store';
import type { Table } from './table';

// An as-of join keeps each right element under its key, by time. Those with one timestamp sort as they were sent.

const ORDER_LENGTH = 32;

/** `step` takes the element in, and its `tag` is its place in its batch. The two order what was sent in one millisecond. */
export function versionItems(entry: Entry, step: number): readonly Item[] {
  const order = sortableTime(entry.sentAt) + String(step).padStart(10, '0') + String(entry.tag).padStart(6, '0');
  return storedElement({ ...entry, id: order + entry.id }).items;
}

export function stepOfVersion(sk: string): number {
  const start = sk.indexOf('#') + 17;
  return Number(sk.slice(start, start + 10));
}

export function versionQuery(token: string, { from, to }: TimeRange): Query {
  return rangeQuery(token, 'right', { from: Math.max(from, -MAX_TIMESTAMP), to: Math.min(to, MAX_TIMESTAMP) });
}

/** The element that stands for its timestamp, and the sort key that its items begin with. */
export interface Version {
  readonly timestamp: number;
  readonly entry: Entry;
  readonly name: string;
  /** One that was sent later with its id and other JSON, and so does not count. */
  readonly rival?: Entry;
}

/** Of the elements with one timestamp: the last sent, where a repeat counts as sent with its original. */
async function lastSent(blobs: AsyncIterable<Blob> | Iterable<Blob>): Promise<Version | undefined> {
  const ids = new Set<string>();
  let last: Version | undefined;
  for await (const blob of blobs) {
    const stored = elementOf(blob);
    if (!stored) continue;
    const entry = { ...stored, id: stored.id.slice(ORDER_LENGTH) };
    if (ids.size < ids.add(entry.id).size) last = { timestamp: entry.timestamp, entry, name: blob.name };
    else if (last?.entry.id === entry.id && last.entry.json !== entry.json) last = { ...last, rival: entry };
  }
  return last;
}

export interface VersionPage {
  /** From the end at which the reading began. */
  readonly versions: readonly Version[];
  /** The timestamp up to which, or down to which, these are all. */
  readonly reached: number;
}

/** About `limit` of a key's versions from one end of `range`, which must not be empty. */
export async function readVersions(
  table: Table,
  token: string,
  range: TimeRange,
  descending: boolean,
  limit: number,
): Promise<VersionPage> {
  // One more shows whether the last timestamp has further elements.
  const { items, next } = await table.page({ ...versionQuery(token, range), descending, limit: limit + 1 });
  const ties = [...groupBy(items, ({ sk }) => timestampOfKey(sk))];
  const [unfinished] = next === undefined ? [] : ties.pop()!;
  if (unfinished !== undefined && ties.length === 0) {
    const version = await lastSent(readBlobs(table, versionQuery(token, { from: unfinished, to: unfinished })));
    return { versions: version ? [version] : [], reached: unfinished };
  }
  const versions: Version[] = [];
  for (const [, tied] of ties) {
    const version = await lastSent(assemble(descending ? tied.toReversed() : tied));
    if (version) versions.push(version);
  }
  const farEnd = descending ? range.from : range.to;
  return { versions, reached: unfinished === undefined ? farEnd : unfinished + (descending ? 1 : -1) };
}

/**
 * For each of `ranges`, its newest version if `descending`, and else its oldest. The ranges must move the same way, so
 * that one page can serve many.
 */
export async function findVersions(
  table: Table,
  token: string,
  ranges: readonly TimeRange[],
  descending: boolean,
): Promise<(Version | undefined)[]> {
  const sign = descending ? -1 : 1;
  const [near, far] = descending ? (['to', 'from'] as const) : (['from', 'to'] as const);
  const found: (Version | undefined)[] = [];
  let page: VersionPage = { versions: [], reached: -sign * Infinity };
  for (const range of ranges) {
    const first = (): Version | undefined =>
      page.versions.find(({ timestamp }) => sign * timestamp >= sign * range[near]);
    while (range.from <= range.to && !first() && sign * page.reached < sign * range[far]) {
      const start = sign * Math.max(sign * range[near], sign * page.reached + 1);
      const rest = { ...ranges.at(-1)!, [near]: start };
      if (rest.from > MAX_TIMESTAMP || rest.to < -MAX_TIMESTAMP) break;
      page = await readVersions(table, token, rest, descending, ranges.length - found.length);
    }
    const version = first();
    found.push(version && version.timestamp >= range.from && version.timestamp <= range.to ? version : undefined);
  }
  return found;
}
