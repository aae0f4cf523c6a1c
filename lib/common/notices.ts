import { printable } from './text';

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
