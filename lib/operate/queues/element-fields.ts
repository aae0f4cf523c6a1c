import { parseExact } from '../../common/exact-json';
import { readTimestamp, type TimestampUnit } from '../../rules/time/timestamp';

// The commands have none of the user's selectors. But what a selector gives is nearly always one of the element's fields.

const MAX_FIELDS = 200;
const UNITS: readonly TimestampUnit[] = ['ms', 's', 'us', 'ns'];

/** The distinct strings and numbers in an element, outermost first. */
export function fieldsOf(json: string): (string | number)[] {
  const found = new Set<string | number>();
  const waiting = [parseExact(json)];
  for (let index = 0; index < waiting.length && found.size < MAX_FIELDS; index++) {
    const value = waiting[index];
    if (typeof value === 'string' || typeof value === 'number') found.add(value);
    else if (typeof value === 'object' && value !== null) waiting.push(...Object.values(value).slice(0, MAX_FIELDS));
  }
  return [...found];
}

/** Each time as which one of these fields can be read. */
export function timesAmong(fields: readonly (string | number)[]): number[] {
  const times = new Set<number>();
  for (const field of fields) {
    for (const unit of UNITS) {
      try {
        times.add(readTimestamp(field, { unit }));
      } catch {
        // Most fields are no time.
      }
    }
  }
  return [...times];
}
