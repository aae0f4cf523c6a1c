import { isUtf8 } from 'node:buffer';
import { show } from '../common/errors';
import { UserError } from '../common/user-error';
import type { ByteSource } from './byte-source';
import { peek, totalLength } from './peek';
import { unpack } from './unpack';

type Iconv = typeof import('iconv-lite');

/** Most input is UTF-8, which needs none of its tables. */
async function loadIconv(): Promise<Iconv> {
  return (await import('iconv-lite')).default;
}

/** By a byte-order mark, or else by where the zero bytes of the first characters lie. */
function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  if (/^(fffe|..00)0000/.test(hex) && hex !== '00000000') return 'utf-32le';
  if (/^0000(feff|00(?!00))/.test(hex)) return 'utf-32be';
  if (/^(fffe|(?!00)..00..00)/.test(hex)) return 'utf-16le';
  if (/^(feff|00(?!00)..00)/.test(hex)) return 'utf-16be';
  return hex.startsWith('efbbbf') ? 'utf-8' : undefined;
}

async function* decodeAs(encoding: string, bytes: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const iconv = await loadIconv();
  if (!iconv.encodingExists(encoding)) {
    throw new UserError(`--encoding ${show(encoding)} is unknown. Give one such as utf-8, windows-1250 or shift_jis.`);
  }
  const decoder = iconv.getDecoder(encoding);
  for await (const chunk of bytes) yield decoder.write(chunk);
  yield decoder.end() ?? '';
}

/** The length of `bytes` less a UTF-8 character that the end may have cut. */
function wholeLength(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length && bytes[bytes.length - back]! >= 0x80; back++) {
    if (bytes[bytes.length - back]! >= 0xc0) return bytes.length - back;
  }
  return bytes.length;
}

/** UTF-8, with Windows-1252 for words that are not. A file's first accent may lie anywhere, so no sample can tell. */
async function* decodeUtf8(
  bytes: AsyncIterable<Buffer>,
  onForeignWord: (text: string) => void,
): AsyncGenerator<string> {
  const decode = async (whole: Buffer): Promise<string> => {
    if (isUtf8(whole)) return whole.toString();
    const iconv = await loadIconv();
    const decodeWord = (latin1: string): string => {
      const word = Buffer.from(latin1, 'latin1');
      if (isUtf8(word)) return word.toString();
      const text = iconv.decode(word, 'windows-1252');
      onForeignWord(text);
      return text;
    };
    return whole.toString('latin1').replace(/[A-Za-z]{0,20}[\x80-\xff]+[A-Za-z]{0,20}/g, decodeWord);
  };
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of bytes) {
    const joined = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    rest = joined.subarray(wholeLength(joined));
    yield await decode(joined.subarray(0, joined.length - rest.length));
  }
  yield await decode(rest);
}

/** Makes every line end in `\n`, and drops byte-order marks, which files put end to end also have in the middle. */
async function* withPlainLineEnds(texts: AsyncIterable<string>): AsyncGenerator<string> {
  let last = '\n';
  for await (let text of texts) {
    if (text === '') continue;
    const previous = last;
    last = text[text.length - 1]!;
    if (previous === '\r' && text[0] === '\n') text = text.slice(1);
    if (text.includes('\r')) text = text.replace(/\r\n?/g, '\n');
    if (text.includes('\ufeff')) text = text.replace(previous <= '\r' ? /^\ufeff+/gm : /(?<=\n)\ufeff+/g, '');
    // Some Windows programs still end a file with Ctrl-Z.
    yield last === '\x1a' ? text.slice(0, -1) : text;
  }
  if (last !== '\n' && last !== '\r') yield '\n';
}

/** A source's text, in pieces. A byte-order mark outranks `encoding`, which one flag gives for both inputs. */
export async function* decodeText(
  source: ByteSource,
  encoding: string | undefined,
  onNotice: (text: string) => void,
): AsyncGenerator<string> {
  const { head, all } = await peek(unpack(source), (chunks) => totalLength(chunks) >= (source.live ? 1 : 4));
  const known = markedEncoding(Buffer.concat(head)) ?? encoding;
  if (known !== undefined && !/^utf-?8$/i.test(known)) return yield* withPlainLineEnds(decodeAs(known, all));
  let noticed = false;
  yield* withPlainLineEnds(
    decodeUtf8(all, (text) => {
      if (noticed) return;
      noticed = true;
      const word = show(text);
      if (known && encoding) throw new UserError(`${source.name} is not UTF-8, at ${word}. Check --encoding.`);
      onNotice(
        `${source.name} has text that is not UTF-8, read as Windows-1252. If ${word} is wrong, give --encoding.`,
      );
    }),
  );
}
