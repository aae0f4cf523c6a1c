import type { Side } from '../common/side';
import { timeText } from '../common/text';
import type { Key } from '../define/key';
import { parseColumns } from './columns';
import { keyToken } from './hashing';

/** The message that an element came in, where its JSON does not show it. The elements of a message share one. */
export interface Source {
  readonly body: string;
  readonly attributes?: Readonly<Record<string, string>>;
}

/** An element as it is stored. Reminders to wake a key or expire an element have the same form, with less filled in. */
export interface Entry {
  readonly side: Side;
  readonly key: Key;
  /** `keyToken(key)`. */
  readonly token: string;
  readonly timestamp: number;
  /** Where it is filed in event time. An on-time element is filed at its timestamp. */
  readonly filedAt: number;
  readonly id: string;
  readonly sentAt: number;
  /** Orders ties in place of `id`, where that is an envelope's and the messages are numbered as they were sent. */
  readonly rank?: string;
  /** The element's JSON, on one line. */
  readonly json: string;
  /** A session's gap, a place in a key's log, or what expiry must do, according to where the entry is kept. */
  readonly tag: number;
  /** The element itself, once a trigger or an evictor has needed it. Never stored. */
  value: unknown;
  /** Of the segment that it was read from. On one machine these rise, which orders copies sent at one time. */
  readonly writer?: string;
  /** For its late record. It is stored only while a firing may yet find the element late. */
  readonly source?: Source;
}

/** About what an entry takes in memory beside its JSON. */
export const ENTRY_OVERHEAD_BYTES = 300;

export function weightOf(entry: Entry): number {
  return entry.json.length + ENTRY_OVERHEAD_BYTES;
}

export function totalWeight(entries: readonly Entry[]): number {
  return entries.reduce((total, entry) => total + weightOf(entry), 0);
}

/** Equal for two entries of one key exactly when they are the same element. */
export function identityOf({ side, timestamp, id }: Pick<Entry, 'side' | 'timestamp' | 'id'>): string {
  return `${side === 'left' ? 'L' : 'R'}${timeText(timestamp)}#${id}`;
}

/** The order in which the operator sees a key's elements. It does not depend on how they were delivered. */
export function inTimeOrder(a: Entry, b: Entry): number {
  if (a.filedAt !== b.filedAt || a.sentAt !== b.sentAt) return a.filedAt - b.filedAt || a.sentAt - b.sentAt;
  const [rankOfA, rankOfB] = [a.rank ?? a.id, b.rank ?? b.id];
  if (rankOfA !== rankOfB) return rankOfA < rankOfB ? -1 : 1;
  if (a.side !== b.side) return a.side === 'left' ? -1 : 1;
  return a.timestamp - b.timestamp || (a.writer === b.writer ? 0 : (a.writer ?? '') < (b.writer ?? '') ? -1 : 1);
}

/** Most keys have so few entries that comparing each pair is quicker than naming them. */
const FEW = 12;

const isSame = (a: Entry, b: Entry): boolean => a.timestamp === b.timestamp && a.side === b.side && a.id === b.id;

/** Sorts one key's entries in place, and returns the first copy of each. */
export function sortedAndDistinct(entries: Entry[], onRepeat?: (first: Entry, repeat: Entry) => void): Entry[] {
  if (entries.length < 2) return entries;
  // One of each side is the commonest case, and `sort` is slow to start.
  if (entries.length === 2 && !isSame(entries[0]!, entries[1]!))
    return inTimeOrder(entries[0]!, entries[1]!) > 0 ? entries.reverse() : entries;
  entries.sort(inTimeOrder);
  const firsts = entries.length > FEW ? new Map<string, Entry>() : undefined;
  return entries.filter((entry, index) => {
    const identity = firsts ? identityOf(entry) : '';
    const first = firsts ? firsts.get(identity) : entries.find((other, place) => place < index && isSame(entry, other));
    if (first) onRepeat?.(first, entry);
    else firsts?.set(identity, entry);
    return !first;
  });
}

type Columns = [
  sides: string,
  filedAt: number[],
  lag: number[],
  sentAt: number[],
  tags: number[],
  ids: string[],
  keys: Key[],
  sources?: Source[],
  sourcePlaces?: number[],
  ranks?: (string | null)[],
];

/**
 * A line of columns, which compress far better than rows, then a line of JSON for each entry. Times are differences.
 * Of the entries' sources, only those given are kept.
 */
export function encodeEntries(entries: readonly Entry[], sources: readonly Source[] = []): string {
  const columns: Columns = [
    entries.map((entry) => (entry.side === 'left' ? 'L' : 'R')).join(''),
    [],
    [],
    [],
    [],
    [],
    [],
  ];
  const [, filedSteps, lags, sentSteps, tags, ids, keys] = columns;
  // With no entries, one blank line follows the columns.
  const lines = new Array<string>(Math.max(1, entries.length) + 2).fill('');
  // A list that is pushed to is known to have no holes, which makes `JSON.stringify` twice as quick.
  entries.forEach((entry, index) => {
    filedSteps.push(entry.filedAt - (index === 0 ? 0 : entries[index - 1]!.filedAt));
    lags.push(entry.filedAt - entry.timestamp);
    sentSteps.push(entry.sentAt - (index === 0 ? 0 : entries[index - 1]!.sentAt));
    tags.push(entry.tag);
    ids.push(entry.id);
    keys.push(entry.key);
    lines[index + 1] = entry.json;
  });
  const isRanked = entries.some(({ rank }) => rank !== undefined);
  if (sources.length > 0 || isRanked) {
    const places = new Map<Source | undefined, number>(sources.map((source, place) => [source, place]));
    columns.push(
      [...sources],
      entries.map(({ source }) => places.get(source) ?? -1),
    );
  }
  if (isRanked) columns.push(entries.map(({ rank }) => rank ?? null));
  lines[0] = JSON.stringify(columns);
  return lines.join('\n');
}

const NEWLINE = 0x0a;

/** Reads the entries filed from `from` to `to` whose key is `wanted`. The others cost next to nothing. */
export function decodeEntries(
  text: Buffer,
  from = -Infinity,
  to = Infinity,
  wanted?: (token: string) => boolean,
  writer?: string,
): Entry[] {
  // Slices of one string are quick, but any one of them keeps it all alive. That matters when few entries are wanted.
  const whole = wanted ? undefined : text.toString();
  const lineEnd = (start: number): number =>
    whole === undefined ? text.indexOf(NEWLINE, start) : whole.indexOf('\n', start);
  const line = (start: number, end: number): string => whole?.slice(start, end) ?? text.toString('utf8', start, end);
  let end = lineEnd(0);
  const [sides, filedSteps, lags, sentSteps, tags, ids, keys, sources, sourcePlaces, ranks] = (
    wanted ? JSON.parse : parseColumns
  )(line(0, end)) as Columns;
  const entries: Entry[] = [];
  let [filedAt, sentAt] = [0, 0];
  for (let index = 0; index < sides.length; index++) {
    const start = end + 1;
    end = lineEnd(start);
    filedAt += filedSteps[index]!;
    sentAt += sentSteps[index]!;
    if (filedAt < from || filedAt > to) continue;
    const key = keys[index]!;
    const token = keyToken(key);
    if (wanted && !wanted(token)) continue;
    entries.push({
      side: sides[index] === 'L' ? 'left' : 'right',
      key,
      token,
      timestamp: filedAt - lags[index]!,
      filedAt,
      id: ids[index]!,
      sentAt,
      rank: ranks?.[index] ?? undefined,
      json: line(start, end),
      tag: tags[index]!,
      value: undefined,
      writer,
      source: sources?.[sourcePlaces![index]!],
    });
  }
  return entries;
}
