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
