import { isJson, MAX_ROW_LENGTH, oversizedRow, type Row } from './row';

/** Splits text into lines, blank ones too. Of a line past the limit it holds no more than the limit. */
export async function* splitLines(texts: AsyncIterable<string>): AsyncGenerator<Row[]> {
  let [rest, line] = ['', 0];
  const toRow = (text: string): Row =>
    text.length > MAX_ROW_LENGTH ? oversizedRow(++line, text) : { line: ++line, text };
  for await (const text of texts) {
    const lines = text.split('\n');
    lines[0] = rest.length > MAX_ROW_LENGTH ? rest : rest + lines[0]!;
    rest = lines.pop()!;
    if (lines.length > 0) yield lines.map(toRow);
  }
  if (rest !== '') yield [toRow(rest)];
}

/** Each line that is not blank, as it is or through `toBody`. */
export async function* lineRows(
  texts: AsyncIterable<string>,
  toBody?: (line: string) => string,
): AsyncGenerator<Row[]> {
  for await (const lines of splitLines(texts)) {
    const rows = lines.filter(({ text }) => text.trim() !== '');
    yield toBody ? rows.map((row) => (row.problem ? row : { line: row.line, text: toBody(row.text) })) : rows;
  }
}

/** JSON stays as it is, and so does a mistyped object, to be rejected. Any other line becomes a string. */
export function jsonOrText(line: string): string {
  return /^\s*\{/.test(line) || (/^\s*["[]/.test(line) && isJson(line)) ? line : JSON.stringify(line);
}
