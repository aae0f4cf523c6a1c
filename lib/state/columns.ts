import { detached } from '../common/flat-json';

const [QUOTE, COMMA] = Buffer.from('",');

/** Adds the strings of the list whose first quote is at `start`. Returns where it ends, or -1 if it holds anything else. */
function readStrings(line: string, start: number, found: string[]): number {
  for (let at = start; ;) {
    if (line.charCodeAt(at) !== QUOTE) return -1;
    const end = line.indexOf('"', at + 1);
    found.push(line.slice(at + 1, end));
    if (line.charCodeAt(end + 1) !== COMMA) return end + 1;
    at = end + 2;
  }
}

/**
 * `JSON.parse` for a segment's line of columns. The last two, ids and keys, are mostly plain strings, which it is
 * several times quicker to cut out than to parse. The ids may keep `line` alive.
 */
export function parseColumns(line: string): unknown[] {
  const idsAt = line.indexOf(',["', line.indexOf('"', 2) + 1);
  const [ids, keys]: [string[], string[]] = [[], []];
  const idsEnd = idsAt < 0 || line.includes('\\') ? -1 : readStrings(line, idsAt + 2, ids);
  const isPlain =
    idsEnd > 0 && line.startsWith('],[', idsEnd) && readStrings(line, idsEnd + 3, keys) === line.length - 2;
  if (!isPlain) return JSON.parse(line) as unknown[];
  return [...(JSON.parse(`${line.slice(0, idsAt)}]`) as unknown[]), ids, keys.map(detached)];
}
