import { formatDuration, HOUR, MINUTE, SECOND } from './duration';

/** Control characters, which a terminal obeys, and the marks that reverse the text around them. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Makes a user's text safe to show on one line of a terminal. Compact JSON stays JSON with the same meaning. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** `1 row`, `26,443 rows`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${withCommas(count)} ${count === 1 ? noun : plural}`;
}

/** Not `toLocaleString`, which loads megabytes of locale data. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** A span of wall-clock time, no more exact than it is known. */
export function roughly(ms: number): string {
  const unit = ms >= HOUR ? MINUTE : SECOND;
  return formatDuration(Math.max(1, Math.round(ms / unit)) * unit);
}

export function fromNow(time: number, now: number): string {
  return time <= now ? 'any moment now' : `in about ${roughly(time - now)}`;
}

const THREE_DIGITS = Array.from({ length: 1000 }, (_, value) => String(value).padStart(3, '0'));

/** `String(time)`. Small integers print several times faster than a large one, and each result has several times. */
export function timeText(time: number): string {
  if (!(time >= 1e6 && time < 1e15 && Number.isInteger(time))) return String(time);
  const high = Math.floor(time / 1e6);
  const low = (time - high * 1e6) | 0;
  return `${high}${THREE_DIGITS[(low / 1000) | 0]! + THREE_DIGITS[low % 1000]!}`;
}
