import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf } from '../common/errors';
import { UserError } from '../common/user-error';
import type { ByteSource } from './byte-source';
import { peek, totalLength } from './peek';

const GZIP = '\x1f\x8b';
const SAVE_AS_TEXT = 'Save it as CSV or JSON Lines.';
const USE_GZIP = 'Decompress it, or use gzip.';

/** What other files start with, and what to do with each. */
const SIGNATURES = {
  'PK\x03\x04': 'a zip archive or an Excel workbook. Unzip it, or save the sheet as CSV.',
  '\xd0\xcf\x11\xe0': `an Excel workbook. ${SAVE_AS_TEXT}`,
  'PAR1\x15': `a Parquet file. ${SAVE_AS_TEXT}`,
  'Obj\x01': `an Avro file. ${SAVE_AS_TEXT}`,
  '\x28\xb5\x2f\xfd': `compressed with Zstandard. ${USE_GZIP}`,
  '\xfd7zXZ': `compressed with xz. ${USE_GZIP}`,
  BZh91AY: `compressed with bzip2. ${USE_GZIP}`,
};

/** A source's bytes, decompressed if they are gzipped, whatever its name says. */
export async function* unpack({ name, bytes, live }: ByteSource): AsyncGenerator<Buffer> {
  const { head, all } = await peek(bytes, (chunks) => totalLength(chunks) >= (live ? 1 : 8));
  const start = Buffer.concat(head).toString('latin1', 0, 8);
  const other = Object.entries(SIGNATURES).find(([signature]) => start.startsWith(signature));
  if (other) throw new UserError(`${name} is ${other[1]}`);
  if (!start.startsWith(GZIP)) return yield* all;
  try {
    // A failure anywhere in the pipeline also fails the reading of its last stream.
    yield* pipeline(all, createGunzip({ chunkSize: 64 * 1024 }), () => undefined);
  } catch (cause) {
    if (cause instanceof UserError) throw cause;
    throw new UserError(`${name} is a damaged gzip file (${messageOf(cause)}). Copy or compress it again.`, { cause });
  }
}
