import { showProgress } from '../common/notices';
import { printable } from '../common/text';

/** Prints a command's findings on standard output, as one line of JSON or as text. */
export function printReport<Report>(report: Report, asJson = false, toLines: (report: Report) => string[]): void {
  showProgress('');
  const lines = asJson ? [JSON.stringify(report)] : toLines(report);
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
}
