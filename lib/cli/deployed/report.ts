import { formatDuration, HOUR, MINUTE, SECOND } from '../../time/duration';
import { printable, showProgress } from '../output';

/** Prints a command's findings on standard output, as one line of JSON or as text. */
export function printReport<Report>(report: Report, asJson = false, toLines: (report: Report) => string[]): void {
  showProgress('');
  const lines = asJson ? [JSON.stringify(report)] : toLines(report);
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** A span of wall-clock time, no more exact than it is known. */
export function roughly(ms: number): string {
  const unit = ms >= HOUR ? MINUTE : SECOND;
  return formatDuration(Math.max(1, Math.round(ms / unit)) * unit);
}

export function fromNow(time: number, now: number): string {
  return time <= now ? 'any moment now' : `in about ${roughly(time - now)}`;
}
