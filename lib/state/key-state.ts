import { DAY, SECOND } from '../common/duration';
import type { Key } from '../define/key';
import type { Pane } from '../rules/windows/pane';
import { union } from '../rules/windows/sequence-set';
import { PART_BYTES } from './blob';
import { decodeEntries, encodeEntries } from './entry';
import { FORMAT_VERSION, pack, unpack } from './format';
import { type BlobRef, type Chunk, keyBlob, keyBlobKeys, KeyLog, readKeyBlobs } from './key-log';
import { type Item, type ItemKey, TTL_ATTRIBUTE } from './store';
import type { Table } from './table';

/** Where a key stands between two slices of a step. */
export interface Unfinished {
  /** The number of the next slice. */
  readonly slice: number;
  /** Of the step's elements for this key. */
  readonly consumed: number;
  readonly watermark: number;
}

export const MAX_SLICES = 2 ** 20;

/** Orders a key's states: by step, and within a step by the slices done, with the finished state last. */
export function rankOf(step: number, slicesDone = MAX_SLICES): number {
  return (step - 1) * MAX_SLICES + slicesDone;
}

/** What a key carries from one step to the next: its open windows and their elements. */
export interface KeyState {
  readonly key: Key;
  readonly token: string;
  /** From `rankOf`, or 0 for a key with no item. */
  readonly rank: number;
  /** Present if its step is not finished with the key. */
  readonly unfinished?: Unfinished;
  readonly panes: readonly Pane[];
  readonly log: KeyLog;
  /** When the buffer will remind the key of its timers. */
  readonly wakeAt?: number;
  /** Blobs that its step was to delete once this state was written. */
  readonly garbage: readonly BlobRef[];
  /** Where the state is, if it outgrew its item. */
  readonly spill?: BlobRef;
}

/** To be written in this order, so that a head never names a blob that is not there. */
export interface KeyStateWrite {
  readonly token: string;
  readonly blobs: readonly Item[];
  readonly head: Item;
  readonly garbage: readonly ItemKey[];
  readonly spill?: BlobRef;
}

interface Header {
  readonly unfinished?: Unfinished;
  readonly key: Key;
  readonly panes: readonly Pane[];
  readonly chunks: readonly Chunk[];
  readonly nextSequence: number;
  readonly wakeAt?: number;
  readonly garbage: readonly BlobRef[];
}

/**
 * A key with nothing left keeps an empty head for a while. It tells a retried step that the key is done, and stops a
 * stale write from bringing old state back. It outlasts the longest outage that SQS can bridge.
 */
const TOMBSTONE_MS = 15 * DAY;

const partitionOf = (group: number): string => `keys#${group}`;

export function emptyKeyState(key: Key, token: string): KeyState {
  return { key, token, rank: 0, panes: [], log: new KeyLog(token), garbage: [] };
}

export async function toKeyState(table: Table, item: Item): Promise<KeyState> {
  const token = item.sk;
  const spill = item.spill === undefined ? undefined : (JSON.parse(String(item.spill)) as BlobRef);
  const text = spill ? (await readKeyBlobs(table, token, [spill]))[0]! : unpack(item.data as Uint8Array);
  const newline = text.indexOf('\n');
  const { chunks, nextSequence, ...header } = JSON.parse(text.toString('utf8', 0, newline)) as Header;
  const log = new KeyLog(token, chunks, decodeEntries(text.subarray(newline + 1)), nextSequence);
  return { ...header, token, rank: Number(item.rank), log, spill };
}

/** By token. An open head can take ten times its stored size, so `toKeyState` opens each when it is needed. */
export async function readKeyHeads(table: Table, group: number, tokens: readonly string[]): Promise<Map<string, Item>> {
  const heads = await table.getAll(tokens.map((sk) => ({ pk: partitionOf(group), sk })));
  return new Map(heads.map((head) => [head.sk, head]));
}

/** A page at a time, every key of the group that has an open window. No tick does this. */
export async function* openKeyStates(table: Table, group: number): AsyncGenerator<KeyState[]> {
  let after: string | undefined;
  do {
    const page = await table.page({ pk: partitionOf(group), after });
    const live = page.items.filter((item) => item[TTL_ATTRIBUTE] === undefined);
    yield await Promise.all(live.map((item) => toKeyState(table, item)));
    after = page.next;
  } while (after !== undefined);
}

export function garbageKeys({ token, garbage }: Pick<KeyState, 'token' | 'garbage'>): ItemKey[] {
  return garbage.flatMap((ref) => keyBlobKeys(token, ref));
}

/** The items that record `state`. The same state gives the same items. */
export function keyStateWrite(state: KeyState, group: number, tailWeight: number, now: number): KeyStateWrite {
  const { key, token, rank, unfinished, panes, log, wakeAt } = state;
  const { written, dropped } = log.compact(union(panes.map((pane) => pane.members)), rank, tailWeight);
  const garbage = state.spill ? [...dropped, state.spill] : dropped;
  const header: Header = {
    key,
    panes,
    chunks: log.chunks,
    nextSequence: log.nextSequence,
    wakeAt,
    garbage,
    unfinished,
  };
  const data = pack(`${JSON.stringify(header)}\n${encodeEntries(log.tail)}`);
  const spill = data.length > PART_BYTES ? keyBlob(token, `${rank}.head`, data, 0) : undefined;
  const expiry =
    panes.length === 0 && !unfinished ? { [TTL_ATTRIBUTE]: Math.ceil((now + TOMBSTONE_MS) / SECOND) } : undefined;
  return {
    token,
    blobs: [...written, ...(spill?.items ?? [])],
    head: {
      pk: partitionOf(group),
      sk: token,
      v: FORMAT_VERSION,
      rank,
      n: log.tail.length,
      ...(spill ? { spill: JSON.stringify(spill.ref) } : { data }),
      ...expiry,
    },
    garbage: garbageKeys({ token, garbage }),
    spill: spill?.ref,
  };
}

/** Writes a key's head unless it is that far or further already, then deletes what nothing names any more. */
export async function commitKeyState(table: Table, write: KeyStateWrite): Promise<void> {
  const { token, head } = write;
  const written = await table.store.put(head, { kind: 'absentOrBelow', attribute: 'rank', value: Number(head.rank) });
  const garbage = [...write.garbage];
  if (!written && write.blobs.length > 0) {
    // An overtaken firing may just have written again what a later step had deleted.
    const item = await table.get({ pk: head.pk, sk: head.sk });
    const current = item && (await toKeyState(table, item));
    const named = [...(current?.log.chunks ?? []), ...(current?.spill ? [current.spill] : [])];
    const live = new Set(named.flatMap((ref) => keyBlobKeys(token, ref).map(({ sk }) => sk)));
    garbage.push(...write.blobs.filter(({ sk }) => !live.has(sk)));
  }
  if (garbage.length > 0) await table.deleteAll(garbage);
}
