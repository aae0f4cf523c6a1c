import { createReadStream } from 'node:fs';
import type { IncomingMessage } from '../../engine/ports';
import { rowMessage } from '../../local/run';
import type { Side } from '../../time/side';
import type { LoadedJoin } from '../load-join';
import { fileError } from '../user-error';
import { LineIndex } from './line-index';
import type { ReadOptions } from './read-options';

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
  /** The send time of every message. */
  readonly sentAt: number;
  /** The stream that the rows are for, if it is known. A table's headers then take the spelling that its code uses. */
  readonly stream?: { readonly loaded: LoadedJoin; readonly side: Side };
  onBadRow(row: BadRow): void;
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
  const name = path === '-' ? 'standard input' : path;
  const index = new LineIndex();
  async function* chunks(): AsyncGenerator<IncomingMessage[]> {
    let [rest, line] = ['', 0];
    const messages = (lines: string[]): IncomingMessage[] =>
      lines.flatMap((text) => (++line && text.trim() ? [rowMessage(index.add(line), text, options.sentAt)] : []));
    try {
      for await (const text of (path === '-' ? process.stdin : createReadStream(path)).setEncoding('utf8')) {
        const lines = (rest + text).split('\n');
        rest = lines.pop()!;
        yield messages(lines);
      }
    } catch (error) {
      throw fileError('read', name, error);
    }
    yield messages([rest]);
  }
  return { name, chunks: chunks(), locate: (messageId) => `${name}:${index.lineOf(Number(messageId))}` };
}
