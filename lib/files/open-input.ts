import { tell } from '../common/notices';
import type { Side } from '../common/side';
import type { IncomingMessage } from '../engine/contracts/ports';
import type { LoadedJoin } from '../load/load-join';
import { rowMessage } from '../local/run';
import { type ByteSource, fileSource } from './byte-source';
import { fieldUsage } from './field-usage';
import { LineIndex } from './line-index';
import type { ReadOptions } from './read-options';
import { readRows } from './read-rows';

/** A row that could not be made into a message. */
export interface BadRow {
  /** Its number among the rows, as in a message's id. */
  readonly place: number;
  /** Such as `orders.csv:7`. */
  readonly location: string;
  readonly reason: string;
  readonly text: string;
}

export interface InputOptions {
  /** The flags that `addReadOptions` declares. */
  readonly read: ReadOptions;
  /** The send time of every message, unless the source is live. */
  readonly sentAt: number;
  /** The stream that the rows are for, if it is known. A table's headers then take the spelling that its code uses. */
  readonly stream?: { readonly loaded: LoadedJoin; readonly side: Side };
  onBadRow(row: BadRow): void;
  /**
   * Hears of a guess that the user should know of, such as which line is the header.
   * @default printed on standard error
   */
  onNotice?(text: string): void;
}

export interface Input {
  /** The path, or `standard input`. */
  readonly name: string;
  /** One message for each row, some hundreds at a time. It can be read once. */
  readonly chunks: AsyncIterable<IncomingMessage[]>;
  /** Where the row with this message id was, such as `orders.csv:7`. */
  locate(messageId: string): string;
}

/** Opens a file, or standard input for `-`, in any of the formats that the command reads. */
export async function openInput(path: string, options: InputOptions): Promise<Input> {
  return readInput(await fileSource(path), options);
}

export function readInput(source: ByteSource, options: InputOptions): Input {
  const { name } = source;
  const { read, stream, onNotice = tell } = options;
  const index = new LineIndex();
  const locate = (place: number): string => {
    const line = index.lineOf(place);
    return `${name}:${line}${index.sharesLine(place) ? ` (element ${place})` : ''}`;
  };
  async function* chunks(): AsyncGenerator<IncomingMessage[]> {
    const usage = stream && fieldUsage(stream.loaded, stream.side);
    for await (const rows of readRows(source, { name, read, usage, onNotice })) {
      const sentAt = source.arrivedAt?.() ?? options.sentAt;
      const messages: IncomingMessage[] = [];
      for (const { line, text, problem } of rows) {
        const place = index.add(line);
        if (problem === undefined) messages.push(rowMessage(place, text, sentAt));
        else options.onBadRow({ place, location: locate(place), reason: problem, text });
      }
      if (messages.length > 0) yield messages;
    }
  }
  return { name, chunks: chunks(), locate: (messageId) => locate(Number(messageId)) };
}
