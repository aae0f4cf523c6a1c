import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { fileError } from '../common/user-error';

/** Where an input's bytes come from. */
export interface ByteSource {
  /** What messages call it. */
  readonly name: string;
  readonly bytes: AsyncIterable<Buffer>;
  /** Its lines come as they happen, so no reader may wait for more of them. */
  readonly live?: boolean;
  /** When the bytes that were yielded last arrived. */
  arrivedAt?(): number;
  /** The share that has been read, if its size is known. */
  progress?(): number | undefined;
}

export const STANDARD_INPUT = 'standard input';

/** Each read wakes a thread, so reads are large. All the rows of a piece are in memory together, so pieces are small. */
const READ_BYTES = 1024 * 1024;
const PIECE_BYTES = 64 * 1024;

/** Opens a file, or standard input for `-`. */
export async function fileSource(path: string): Promise<ByteSource> {
  const name = path === '-' ? STANDARD_INPUT : path;
  let [size, read] = [0, 0];
  if (path !== '-') {
    const found = await stat(path).catch((error: unknown) => Promise.reject(fileError('read', path, error)));
    if (found.isDirectory()) throw fileError('read', path, { code: 'EISDIR' });
    size = found.size;
  }
  async function* bytes(): AsyncGenerator<Buffer> {
    try {
      // Standard input may be a socket, which cannot be opened again by its path.
      const stream =
        path === '-' || path === '/dev/stdin' ? process.stdin : createReadStream(path, { highWaterMark: READ_BYTES });
      for await (const chunk of stream as AsyncIterable<Buffer>) {
        for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
          const piece = chunk.subarray(at, at + PIECE_BYTES);
          read += piece.length;
          yield piece;
        }
      }
    } catch (error) {
      throw fileError('read', name, error);
    }
  }
  return { name, bytes: bytes(), progress: () => (size > 0 ? read / size : undefined) };
}
