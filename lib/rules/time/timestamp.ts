import { messageOf, show } from '../../common/errors';
import type { DateOrder } from './calendar-date';
import { isCompactDate, readDateText } from './date-text';
import { fromCount, fromDigits, likelyUnit, type TimestampUnit, UNIT_NAMES } from './epoch-count';
import { MAX_TIMESTAMP } from './instant';

export type { TimestampUnit };

/** How a stream's timestamps are read. */
export interface TimestampFormat {
  /** The unit of numbers. */
  readonly unit: TimestampUnit;
  /** Settles dates such as `03/04/2026`. */
  readonly dateOrder?: DateOrder;
}

const MAX_TEXT_LENGTH = 100;
const NUMERAL = /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;
const WHAT_TO_GIVE = "Give epoch milliseconds, a Date or text such as '2026-03-04T10:15:00Z'.";

/** A recent time that is read in too fine a unit lands before this, in April 1970. */
const END_OF_EARLY_1970 = 1e10;
/** Counts below this are taken for the small numbers of a test. As seconds, it is March 1973. */
const SMALLEST_REAL_COUNT = 1e8;

/** Not instanceof, which misses a Date from another realm. */
const isDate = (value: unknown): value is Date => Object.prototype.toString.call(value) === '[object Date]';

function unitFix(count: number, { unit }: TimestampFormat): string | undefined {
  const likely = likelyUnit(count);
  if (likely === undefined || likely === unit) return undefined;
  return `If it counts ${UNIT_NAMES[likely]}, set timestampUnit: '${likely}'.`;
}

function fromText(value: string, format: TimestampFormat): number {
  if (value.length > MAX_TEXT_LENGTH) throw new Error(`is too long to be a time. ${WHAT_TO_GIVE}`);
  const text = value.trim();
  if (text === '') throw new Error('is empty. Give it a value, or leave such elements out.');
  // A stream that names another unit has said that its digits are counts.
  if (NUMERAL.test(text) && !(format.unit === 'ms' && isCompactDate(text))) return fromDigits(text, format.unit);
  return readDateText(text, format.dateOrder);
}

function toMilliseconds(value: unknown, format: TimestampFormat): number {
  if (typeof value === 'number') return fromCount(value, format.unit);
  if (typeof value === 'string') return fromText(value, format);
  if (typeof value === 'bigint') return fromDigits(String(value), format.unit);
  if (value === null) throw new Error('is not a time. Give it a value, or leave such elements out.');
  return isDate(value) ? value.getTime() : NaN;
}

/** Reads a timestamp as whole epoch milliseconds, or throws an error that gives the value and the fix. */
export function readTimestamp(value: unknown, format: TimestampFormat): number {
  if (value === undefined) throw new Error("timestamp is missing (undefined). Check the field's name.");
  let ms: number;
  try {
    ms = toMilliseconds(value, format);
  } catch (cause) {
    throw new Error(`timestamp ${show(value)} ${messageOf(cause)}`, { cause });
  }
  // Adding 0 turns -0 into 0.
  if (Math.abs(ms) <= MAX_TIMESTAMP) return ms + 0;
  if (Number.isNaN(ms)) {
    throw new Error(`timestamp ${isDate(value) ? 'Invalid Date' : show(value)} is unreadable. ${WHAT_TO_GIVE}`);
  }
  const fix = typeof value === 'object' ? undefined : unitFix(Math.abs(Number(value)), format);
  throw new Error(`timestamp ${show(value)} is over 30,000 years from 1970. ${fix ?? WHAT_TO_GIVE}`);
}

/** A warning if `timestamp`, read from `value`, looks as if it were counted in another unit. */
export function unitWarning(value: unknown, timestamp: number, format: TimestampFormat): string | undefined {
  if (timestamp >= END_OF_EARLY_1970 || typeof value === 'object') return undefined;
  const count = Number(value);
  if (!(count >= SMALLEST_REAL_COUNT) || timestamp < 0) return undefined;
  const fix = unitFix(count, format);
  if (!fix) return undefined;
  const month = ['January', 'February', 'March', 'April'][new Date(timestamp).getUTCMonth()];
  return `timestamp ${String(value).trim()} is in ${month} 1970. ${fix}`;
}
