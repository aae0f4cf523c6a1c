import { DAY } from '../../common/duration';
import { isCompactDate } from './date-text';
import { formatInstant } from './instant';
import { type TimestampFormat, unitWarning } from './timestamp';

/** A date with its hour and minute, read as milliseconds, is before this, in 1976. Coarser misreadings are in 1970. */
const END_OF_MISREADINGS = 21e10;
/** Go, .NET and Python write the year 1 for a time that was never set. */
const YEAR_1000 = Date.UTC(1000, 0);
/** What Windows, SQL Server and spreadsheets write for the same. */
const PLACEHOLDERS = [Date.UTC(1601, 0), Date.UTC(1753, 0), Date.UTC(1899, 11, 30), Date.UTC(1900, 0)];
const MILLISECONDS = { s: 1000, ms: 1, us: 1e-3, ns: 1e-6 } as const;

const UNSET =
  'usually stands for a time that was never set. Set it in the producer, or leave such elements out with .filter().';

/** For a number such as 20260302, which is read as a count although its digits spell a date. */
export function compactDateFix(value: unknown): string | undefined {
  if (typeof value !== 'number' || value < 1e7 || !isCompactDate(String(value))) return undefined;
  return 'If its digits spell a date, give them as text, as in timestamp: (e) => String(e.day), with no timestampUnit.';
}

/** A warning, with the likely cause, if `timestamp` does not look like what `value` was meant to say. */
export function timestampWarning(value: unknown, timestamp: number, format: TimestampFormat): string | undefined {
  if (timestamp >= END_OF_MISREADINGS) return undefined;
  if (timestamp < 0) {
    const looksUnset = timestamp < YEAR_1000 || PLACEHOLDERS.some((time) => Math.abs(timestamp - time) <= DAY);
    return looksUnset ? `timestamp ${formatInstant(timestamp)} ${UNSET}` : undefined;
  }
  const fix = compactDateFix(value);
  return (
    unitWarning(value, timestamp, format) ??
    (fix &&
      `timestamp ${String(value)} is read as a count, and so is in ${new Date(timestamp).getUTCFullYear()}. ${fix}`)
  );
}

/** The same for a late element, of which only the timestamp is left. A watermark at a real time makes 0 doubtful too. */
export function misreadCause(timestamp: number, watermark: number, format: TimestampFormat): string | undefined {
  if (timestamp === 0 && watermark >= END_OF_MISREADINGS) return `timestamp 0 ${UNSET}`;
  // Among others that are misread alike, it is simply out of order.
  if (Math.abs(watermark - timestamp) < DAY) return undefined;
  return timestampWarning(Math.round(timestamp / MILLISECONDS[format.unit]), timestamp, format);
}
