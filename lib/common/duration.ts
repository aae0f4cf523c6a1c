import { DefinitionError, show } from './errors';

/** Milliseconds, or text such as `'500ms'`, `'-2s'`, `'15m'`, `'1h'`, `'7d'` or `'1h30m'`. */
export type Duration = number | string;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Keeps every sum of a timestamp and a few durations an exact integer. */
const MAX_DURATION_MS = 36_500 * DAY;

const UNITS = { d: DAY, h: HOUR, m: MINUTE, s: SECOND, ms: 1 };
const PART = /(\d+(?:\.\d+)?)\s*(ms|s|m|h|d)\s*/g;
const WHOLE = new RegExp(`^[+-]?(?:${PART.source})+$`);

/** The milliseconds that the text stands for, or NaN. */
export function parseDuration(text: string): number {
  if (!WHOLE.test(text)) return NaN;
  let total = 0;
  for (const [, amount, unit] of text.matchAll(PART)) total += Number(amount) * UNITS[unit as keyof typeof UNITS];
  // 1.1 * 1000 is not quite 1100 in binary.
  if (Math.abs(total - Math.round(total)) < 1e-6) total = Math.round(total);
  return text.startsWith('-') ? 0 - total : total;
}

/** Reads a duration. `what` names the argument in the error. */
export function toMilliseconds(duration: Duration, what: string): number {
  const ms = typeof duration === 'string' ? parseDuration(duration.trim()) : duration;
  if (!Number.isInteger(ms)) {
    throw new DefinitionError(
      `${what} is ${show(duration)}, which is not a duration. ` +
        `Give whole milliseconds, or text such as '500ms', '30s', '15m', '1h' or '7d'.`,
    );
  }
  if (Math.abs(ms) > MAX_DURATION_MS) {
    throw new DefinitionError(`${what} is ${show(duration)}, which is over 100 years. Give a shorter duration.`);
  }
  return ms;
}

export function toPositiveMilliseconds(duration: Duration, what: string): number {
  const ms = toMilliseconds(duration, what);
  if (ms <= 0) throw new DefinitionError(`${what} is ${show(duration)}. Give a positive duration, such as '1m'.`);
  return ms;
}

export function toNonNegativeMilliseconds(duration: Duration, what: string): number {
  const ms = toMilliseconds(duration, what);
  if (ms < 0) throw new DefinitionError(`${what} is ${show(duration)}. Give 0 or a positive duration, such as '5s'.`);
  return ms;
}

/** The exact text for a duration, such as `1h30m`, which `toMilliseconds` reads back. */
export function formatDuration(ms: number): string {
  let rest = Math.round(Math.abs(ms));
  let text = '';
  for (const [unit, size] of Object.entries(UNITS)) {
    if (rest >= size) text += `${Math.floor(rest / size)}${unit}`;
    rest %= size;
  }
  return text === '' ? '0s' : `${ms < 0 ? '-' : ''}${text}`;
}
