import { showProgress } from '../../../common/notices';
import type { Side } from '../../../common/side';
import { counted } from '../../../common/text';
import type { Join } from '../../../define/join';
import type { JoinInput } from '../../../define/join-input';
import type { Key } from '../../../define/key';
import { admit } from '../../../engine/ingest/admit';
import { loadValue } from '../../../engine/output/element-value';
import type { ByteSource } from '../../../files/byte-source';
import { readInput } from '../../../files/open-input';
import type { ReadOptions } from '../../../files/read-options';
import type { LoadedJoin } from '../../../load/load-join';
import type { Timed } from '../../../rules/matching/matching';
import { BEGINNING_OF_TIME, MAX_TIMESTAMP } from '../../../rules/time/instant';
import { type Entry, identityOf } from '../../../state/entry';
import { type Finding, judged } from '../finding';
import type { WantedKey } from '../wanted-key';

/** One of the key's elements in a file. */
export interface FileElement extends Timed {
  readonly entry: Entry;
  readonly location: string;
  /** Where the rows before it, of all keys, had brought its side in a replay. */
  readonly watermark: number;
}

export interface KeyRows {
  readonly elements: FileElement[];
  /** Rows of the key that never reach the join: rejected ones, and repeats. */
  readonly setAside: Finding[];
  readonly examples: Key[];
  /** The largest timestamp of any key. */
  newest: number;
  rejectedOthers: number;
  /** Of timestamps that seem to be in another unit. */
  warning?: string;
}

export interface Reading {
  readonly loaded: LoadedJoin;
  readonly join: Join;
  readonly read: ReadOptions;
  readonly wanted: WantedKey;
  readonly now: number;
}

/** How far a replay's watermark trails the newest row. Another join's results do not move it at all. */
export const replayLagMs = ({ upstream, outOfOrderness }: JoinInput): number =>
  upstream ? MAX_TIMESTAMP - BEGINNING_OF_TIME : outOfOrderness;

/** Streams one side's file, and keeps only what concerns the key. */
export async function readKey(source: ByteSource, side: Side, reading: Reading): Promise<KeyRows> {
  const { loaded, join, read, wanted, now } = reading;
  const rows: KeyRows = { elements: [], setAside: [], examples: [], newest: BEGINNING_OF_TIME, rejectedOthers: 0 };
  const reject = (body: string, reason: string, location: string, key?: Key): void => {
    if (key === undefined ? !wanted.isMentionedIn(body) : !wanted.meets(key, side)) return void rows.rejectedOthers++;
    const lead = key === undefined ? 'It mentions the key, and was rejected' : 'It was rejected';
    rows.setAside.push({ side, location, body, ...judged('rejected', `${lead}: ${reason}`) });
  };
  const input = readInput(source, {
    read,
    sentAt: now,
    stream: { loaded, side },
    onBadRow: ({ text, reason, location }) => reject(text, reason, location),
  });

  const firstLocations = new Map<string, string>();
  const keep = async (entry: Entry, location: string, watermark: number): Promise<void> => {
    const { timestamp, json: body } = entry;
    const first = firstLocations.get(identityOf(entry));
    if (first !== undefined) {
      const reason = `It has the id and timestamp of ${first}, so it is the same element and counts once.`;
      return void rows.setAside.push({ side, timestamp, location, body, ...judged('repeat', reason) });
    }
    firstLocations.set(identityOf(entry), location);
    await loadValue(join, entry);
    rows.elements.push({ side, timestamp, gapMs: entry.tag, entry, location, watermark });
  };

  let [watermark, count] = [BEGINNING_OF_TIME, 0];
  for await (const chunk of input.chunks) {
    for (const admitted of await admit(join, side, chunk)) {
      const { message, entries, superseded = [], rejected = [], watermarks = [] } = admitted;
      if (admitted.doubtsTime) rows.warning ??= admitted.warning;
      for (const { body, reason, key } of rejected) reject(body, reason, input.locate(message.messageId), key);
      for (const entry of [...entries, ...superseded]) {
        if (wanted.meets(entry.key, side, entry.token)) await keep(entry, input.locate(message.messageId), watermark);
        else if (rows.examples.length === 0) rows.examples.push(entry.key);
        rows.newest = Math.max(rows.newest, entry.timestamp);
      }
      watermark = Math.max(watermark, rows.newest - replayLagMs(join[side]) - 1, ...watermarks);
    }
    showProgress(`${source.name}: ${counted((count += chunk.length), 'row')}`);
  }
  return rows;
}
