import { parse } from 'csv-parse/sync';
import { MAX_ROW_LENGTH, type Row } from '../row';

/** A row of a table, which may span lines. It has no cells if it has a problem. */
export interface TableRecord extends Row {
  readonly cells: readonly string[];
}

const UNCLOSED_QUOTE =
  'a quote opens a cell and nothing closes it. Close it, or double a quote that is part of the text.';

/**
 * Gathers lines into records and splits those into cells. A parser that reads the whole stream would lose every row
 * after a stray quote, and holds a live row back until the next, so it is given only whole records.
 */
export class RecordReader {
  private readonly whole: RegExp;
  private readonly closing: RegExp;
  /** The lines of a record whose quoted cell is still open. */
  private open: Row[] = [];
  private openLength = 0;

  constructor(private readonly delimiter: string) {
    const mark = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`;
    const padding = delimiter === ' ' ? '' : ' *';
    const restOfQuoted = '[^"]*(?:""[^"]*)*"(?!")';
    const cell = `(?:${padding}"${restOfQuoted}|(?!${padding}"))[^${mark}]*`;
    this.whole = new RegExp(`^${cell}(?:${mark}${cell})*$`);
    this.closing = new RegExp(`^${restOfQuoted}(?:${padding}(?:${mark}|$))`);
  }

  /** The records that these lines complete. At the end of the input, also what is left open. */
  read(lines: readonly Row[], isLast = false): TableRecord[] {
    const rows: Row[] = [];
    const waiting = lines.toReversed();
    while (waiting.length > 0 || (isLast && this.open.length > 0)) {
      const line = waiting.pop();
      if (line && this.take(line, rows)) continue;
      // Only the line with the stray quote is lost. Those that it had swallowed are read again.
      const [first, ...swallowed] = this.open.splice(0);
      rows.push({ ...first!, problem: UNCLOSED_QUOTE });
      for (const again of swallowed.reverse()) waiting.push(again);
    }
    return this.split(rows);
  }

  /** Returns false if the open record has turned out to be no record. */
  private take(line: Row, rows: Row[]): boolean {
    const { text, problem } = line;
    if (this.open.length === 0) {
      if (problem || !text.includes('"') || this.whole.test(text)) rows.push(line);
      else [this.open, this.openLength] = [[line], text.length];
      return true;
    }
    this.open.push(line);
    this.openLength += text.length + 1;
    if (this.openLength > MAX_ROW_LENGTH) return false;
    if (!text.replaceAll('""', '').includes('"')) return true;
    if (!this.closing.test(text)) return false;
    if (this.whole.test(`"${text}`)) {
      const lines = this.open.splice(0);
      rows.push({ line: lines[0]!.line, text: lines.map((part) => part.text).join('\n') });
    }
    return true;
  }

  private split(rows: readonly Row[]): TableRecord[] {
    const isQuoted = ({ text, problem }: Row): boolean => !problem && text.includes('"');
    const parsed = this.parseQuoted(rows.filter(isQuoted).map(({ text }) => text)).reverse();
    return rows.map((row) => {
      const { line, text, problem } = row;
      return { line, text, problem, cells: problem ? [] : isQuoted(row) ? parsed.pop()! : this.splitPlainly(text) };
    });
  }

  private splitPlainly(text: string): string[] {
    return text.split(this.delimiter).map((cell) => cell.trim());
  }

  private parseQuoted(texts: readonly string[]): string[][] {
    if (texts.length === 0) return [];
    try {
      const options = { trim: this.delimiter !== ' ', relax_quotes: true, relax_column_count: true };
      const records = parse(texts.join('\n'), { delimiter: this.delimiter, record_delimiter: '\n', ...options });
      if (records.length === texts.length) return records;
    } catch {
      // Some record's quotes are not CSV's, as in `"Big" Joe`. Halving finds it, and its quotes stay in its text.
    }
    if (texts.length === 1) return [this.splitPlainly(texts[0]!)];
    const half = texts.length >> 1;
    return [...this.parseQuoted(texts.slice(0, half)), ...this.parseQuoted(texts.slice(half))];
  }
}
