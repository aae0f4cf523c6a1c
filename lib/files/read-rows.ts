import { UserError } from '../common/user-error';
import type { ByteSource } from './byte-source';
import { decodeText } from './decode-text';
import { detectFormat, type Reading } from './detect-format';
import { jsonRows } from './json-values';
import { jsonOrText, lineRows } from './lines';
import { peek, resume, totalLength } from './peek';
import type { Row } from './row';
import { type TableContext, tableRows } from './table/table-rows';

const SAMPLE_LENGTH = 60_000;

/** More than any real file has, and still quick to read. */
const MAX_BLANK_LENGTH = 4 * 1024 * 1024;

/** A few megabytes of gzip can hold gigabytes of blank lines, which would take minutes to give no row. */
async function* refusingBlanks(texts: AsyncIterable<string>, name: string): AsyncGenerator<string> {
  let blankLength = 0;
  for await (const text of texts) {
    if (!/[^\s,;|]/.test(text) && (blankLength += text.length) > MAX_BLANK_LENGTH) {
      throw new UserError(`${name} has over 4 MiB of blank lines. Check that it is the right file, or remove them.`);
    }
    yield text;
  }
}

function givenReading({ read: { format } }: TableContext): Reading | undefined {
  return format === 'csv' || format === 'tsv' ? 'table' : format;
}

/** A source's rows, whatever its compression, encoding and format. */
export async function* readRows(source: ByteSource, context: TableContext): AsyncGenerator<Row[]> {
  const { read, usage, onNotice } = context;
  const { name, live = false } = source;
  const isEnough = (texts: readonly string[]): boolean => {
    if (totalLength(texts) < SAMPLE_LENGTH && !live) return false;
    const text = texts.join('');
    const isPastHeader = !read.headerLine || text.split('\n').length > read.headerLine;
    return isPastHeader && (text.length >= SAMPLE_LENGTH || /\S[^\n]*\n/.test(text));
  };
  const decoded = decodeText(source, read.encoding, onNotice);
  // A live source may send blank lines for ever, to keep its connection open.
  const { head: pieces, rest } = await peek(live ? decoded : refusingBlanks(decoded, name), isEnough);
  const head = pieces.join('');
  if (/^[^\n]*\0/.test(head) && head.split('\0', 5).length > 4) {
    throw new UserError(`${name} is not text. Give JSON Lines, JSON, CSV or TSV, or name its --encoding.`);
  }
  // The sample goes on in one piece, so that how a pipe happened to cut it does not change how a table is read.
  const texts = resume([head], rest);

  switch (givenReading(context) ?? detectFormat(head, name, live, usage)) {
    case 'jsonl':
      return yield* lineRows(texts);
    case 'text':
      return yield* lineRows(texts, usage?.input.decode ? undefined : JSON.stringify);
    case 'mixed':
      return yield* lineRows(texts, jsonOrText);
    case 'json':
      return yield* jsonRows(texts);
    case 'table':
      return yield* tableRows(head, texts, context);
  }
}
