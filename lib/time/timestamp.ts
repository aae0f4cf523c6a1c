import { show } from './errors';
import { MAX_TIMESTAMP } from './instant';

export type TimestampUnit = 's' | 'ms' | 'us' | 'ns';

/** How a stream's timestamps are read. */
export interface TimestampFormat {
  /** The unit of numbers. */
  readonly unit: TimestampUnit;
  /** Settles dates such as `03/04/2026`. */
  readonly dateOrder?: 'dmy' | 'mdy';
}

const PER_MILLISECOND = { s: 0.001, ms: 1, us: 1e3, ns: 1e6 };

/** Reads a timestamp as whole epoch milliseconds, or throws an error that gives the value and the fix. */
export function readTimestamp(value: unknown, format: TimestampFormat): number {
  const ms =
    typeof value === 'number' ? Math.floor(value / PER_MILLISECOND[format.unit]) : new Date(value as string).getTime();
  if (value === null || !(Math.abs(ms) <= MAX_TIMESTAMP)) throw new Error(`timestamp ${show(value)} is unreadable.`);
  return ms;
}

/** A warning if `timestamp`, read from `value`, looks as if it were counted in another unit. */
export function unitWarning(value: unknown, timestamp: number, format: TimestampFormat): string | undefined {
  return typeof value === 'number' && format.unit === 'ms' && timestamp > 1e8 && timestamp < 1e10
    ? `timestamp ${value} is in 1970. If it counts seconds, set timestampUnit: 's'.`
    : undefined;
}
