import { DefinitionError, show } from '../common/errors';
import { formatInstant } from '../rules/time/instant';
import { readTimestamp, unitWarning } from '../rules/time/timestamp';

/** Reads a moment that a test gives. `what` names the argument in the error, and in a warning if it seems to count seconds. */
export function readTestTime(time: unknown, what: string, onWarning: (warning: string) => void): number {
  let ms: number;
  try {
    ms = readTimestamp(time, { unit: 'ms' });
  } catch (cause) {
    throw new DefinitionError(
      `${what} is ${show(time)}, which is not a moment. Give epoch milliseconds, a Date or text such as '2026-03-04T10:15:00Z'.`,
      { cause },
    );
  }
  if (unitWarning(time, ms, { unit: 'ms' })) {
    onWarning(
      `${what} ${show(time)} is ${formatInstant(ms)}. It counts milliseconds, whatever a stream's timestampUnit is. ` +
        'If yours counts seconds, multiply it by 1000.',
    );
  }
  return ms;
}
