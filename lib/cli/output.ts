import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';

/** Control characters, which a terminal obeys, and the marks that reverse the text around them. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const WRITE_LENGTH = 64 * 1024;

/** Makes a user's text safe to show on one line of a terminal. Compact JSON stays JSON with the same meaning. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

let progressShown = false;

/** Replaces the line of progress on a terminal, and does nothing elsewhere. Empty text removes the line. */
export function showProgress(text: string): void {
  if (!process.stderr.isTTY || (text === '' && !progressShown)) return;
  progressShown = text !== '';
  process.stderr.write(`\r\x1b[K${printable(text).slice(0, (process.stderr.columns || 80) - 1)}`);
}

/** Writes lines for the user to standard error, which keeps standard output for data. */
export function tell(...lines: string[]): void {
  showProgress('');
  process.stderr.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** `1 row`, `26,443 rows`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${withCommas(count)} ${count === 1 ? noun : plural}`;
}

/** Not `toLocaleString`, which loads megabytes of locale data. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Gathers lines into large writes. Await `ready` now and then, and call `flush` at the end. */
export class LineWriter {
  private pending = '';
  private wrote = false;

  constructor(private readonly stream: Writable & { isTTY?: boolean } = process.stdout) {}

  write(line: string): void {
    this.pending += `${this.stream.isTTY ? printable(line) : line}\n`;
    if (this.pending.length >= WRITE_LENGTH) this.flush();
  }

  flush(): void {
    if (this.pending === '') return;
    if (this.stream.isTTY) showProgress('');
    this.stream.write(this.pending);
    this.pending = '';
    this.wrote = true;
  }

  /** Waits for a slow reader. After a write it also gives the event loop a turn, to notice Ctrl-C or a closed pipe. */
  readonly ready = (): Promise<void> | undefined => {
    if (!this.wrote) return undefined;
    this.wrote = false;
    return this.stream.writableNeedDrain ? once(this.stream, 'drain').then(() => undefined) : setImmediate();
  };
}
