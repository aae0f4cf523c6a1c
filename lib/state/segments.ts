import { batches, groupBy } from '../common/batching';
import { type Blob, blobItems, getBlobs, readBlobs } from './blob';
import { decodeEntries, encodeEntries, type Entry, type Source, totalWeight, weightOf } from './entry';
import { END_OF_MILLISECOND, pack, sortableTime, timeFromSortable, unpack } from './format';
import { keyGroupOf } from './hashing';
import type { Item, ItemKey } from './store';
import type { Table } from './table';

/**
 * A key group has shelves of segments, each sorted by time. The `buffer` is read when the watermark gets there.
 * The `inbox` is for what must not wait for the watermark to move. So is `late`, which the code of format 1 never reads.
 */
export type Shelf = 'buffer' | 'inbox' | 'late';

export interface SegmentSpan {
  /** The least and greatest `filedAt` of its entries. */
  readonly first: number;
  readonly last: number;
}

/** Entries of one key group that were written together, compressed, and never changed. */
export interface Segment extends SegmentSpan {
  readonly name: string;
  readonly keys: readonly ItemKey[];
  /** The sum of its entries' `weightOf`. */
  readonly weight: number;
  /** Absent if parts are missing. Its writer then acknowledged nothing, or it was consumed. */
  readonly data?: Uint8Array;
}

export interface SegmentLayout {
  readonly shelf: Shelf;
  readonly keyGroups: number;
  /** Whether a segment that begins at `first` may reach `last`. It is read again at each step until all of it is passed. */
  readonly reaches: (first: number, last: number) => boolean;
  readonly compressionLevel: number;
  /** Unique to this write. */
  readonly writer: string;
  /** False for reminders, which are not counted as stored elements. */
  readonly holdsElements: boolean;
  /** For elements that a firing may find late. */
  readonly keepsSources?: boolean;
  /** Of one segment, by `weightOf`. */
  readonly maxWeight?: number;
}

const SEGMENT_WEIGHT = 1_000_000;

const partitionOf = (shelf: Shelf, group: number): string => `${shelf}#${group}`;

const sourceWeight = ({ body, attributes }: Source): number => body.length + JSON.stringify(attributes ?? {}).length;

/** A message's elements lie together, so its weight goes with the first. */
function weightWithSources(): (entry: Entry) => number {
  const counted = new Set<Source>();
  return (entry) =>
    weightOf(entry) + (entry.source && counted.size < counted.add(entry.source).size ? sourceWeight(entry.source) : 0);
}

function spans(entries: Entry[], { reaches, keepsSources, maxWeight = SEGMENT_WEIGHT }: SegmentLayout): Entry[][] {
  const runs: Entry[][] = [];
  let run: Entry[] | undefined;
  for (const entry of entries.sort((a, b) => a.filedAt - b.filedAt)) {
    if (!run || !reaches(run[0]!.filedAt, entry.filedAt)) runs.push((run = []));
    run.push(entry);
  }
  return runs.flatMap((span) => batches(span, Infinity, maxWeight, keepsSources ? weightWithSources() : weightOf));
}

export interface PackedSegment {
  readonly segment: Segment;
  readonly entries: readonly Entry[];
  readonly items: readonly Item[];
}

/** Packs entries into as few segments as their key groups and times allow. A group's come oldest first. */
export function packSegments(entries: readonly Entry[], layout: SegmentLayout): PackedSegment[] {
  const packed: PackedSegment[] = [];
  for (const [group, members] of groupBy(entries, (entry) => keyGroupOf(entry.token, layout.keyGroups))) {
    for (const [index, run] of spans(members, layout).entries()) {
      const first = run[0]!.filedAt;
      const key = { pk: partitionOf(layout.shelf, group), sk: `${sortableTime(first)}#${layout.writer}.${index}` };
      const sources = layout.keepsSources ? [...new Set(run.flatMap(({ source }) => source ?? []))] : [];
      const data = pack(encodeEntries(run, sources), layout.compressionLevel);
      const items = blobItems(key, data, {
        span: run.at(-1)!.filedAt - first,
        weight: sources.reduce((weight, source) => weight + sourceWeight(source), totalWeight(run)),
        n: layout.holdsElements ? run.length : 0,
      });
      packed.push({
        segment: toSegment({ name: key.sk, keys: items, attributes: items[0]!, data }),
        entries: run,
        items,
      });
    }
  }
  return packed;
}

function spanOf(item: Item): SegmentSpan {
  const first = timeFromSortable(item.sk);
  return { first, last: first + Number(item.span) };
}

function toSegment({ name, keys, attributes, data }: Blob): Segment {
  return {
    name,
    keys: keys.map(({ pk, sk }) => ({ pk, sk })),
    weight: Number(attributes.weight),
    data,
    ...spanOf(attributes),
  };
}

/** The segments that begin from `from` to `through`, oldest first. Empty time costs nothing. */
export async function* readSegments(
  table: Table,
  shelf: Shelf,
  group: number,
  through: number,
  from?: number,
): AsyncGenerator<Segment> {
  const query = {
    pk: partitionOf(shelf, group),
    from: from === undefined ? undefined : sortableTime(from),
    to: sortableTime(through) + END_OF_MILLISECOND,
  };
  for await (const blob of readBlobs(table, query)) yield toSegment(blob);
}

/** The same segments with their data. One that is gone is left out. */
export async function getSegments(table: Table, segments: readonly Segment[]): Promise<Segment[]> {
  return (
    await getBlobs(
      table,
      segments.flatMap(({ keys }) => keys),
    )
  ).map(toSegment);
}

export async function oldestSegment(table: Table, shelf: Shelf, group: number): Promise<SegmentSpan | undefined> {
  const [item] = (await table.page({ pk: partitionOf(shelf, group), limit: 1 })).items;
  return item && spanOf(item);
}

/** A segment's entries filed from `from` to `to` whose key is `wanted`. */
export function entriesOf(
  segment: Segment,
  from = -Infinity,
  to = Infinity,
  wanted?: (token: string) => boolean,
): Entry[] {
  if (!segment.data || segment.last < from || segment.first > to) return [];
  return decodeEntries(unpack(segment.data), from, to, wanted, segment.name.slice(segment.name.indexOf('#')));
}
