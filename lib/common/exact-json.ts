import { types } from 'node:util';

/** The digits of 2^53, the least integer that a number may not hold exactly. */
const LONG = 16;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const INTEGER = /^-?\d+$/;

const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;

/** Looks at only every sixteenth character, since a long integer must cover one of them. */
function mayHoldLongInteger(json: string): boolean {
  for (let at = LONG - 1; at < json.length; at += LONG) {
    if (!isDigit(json.charCodeAt(at))) continue;
    let start = at;
    while (start > 0 && isDigit(json.charCodeAt(start - 1))) start -= 1;
    while (at < json.length && isDigit(json.charCodeAt(at))) at += 1;
    const isLong = at - start > LONG || (at - start === LONG && json[start] === '9');
    if (isLong && json[start - 1] !== '"' && json[start - 1] !== '.') return true;
  }
  return false;
}

function rewriteLongIntegers(json: string, rewrite: (digits: string) => string): string {
  if (!mayHoldLongInteger(json)) return json;
  return json.replace(STRING_OR_NUMBER, (token) =>
    token.length >= LONG && INTEGER.test(token) && !Number.isSafeInteger(Number(token)) ? rewrite(token) : token,
  );
}

const quoted = (digits: string): string => `"${digits}"`;

export const hasLongInteger = (json: string): boolean => rewriteLongIntegers(json, quoted).length > json.length;

/** `JSON.parse`, except that an integer which a number would round becomes a string of its digits. */
export function parseExact(json: string): unknown {
  // First, since quotes could make valid what is not.
  const value: unknown = JSON.parse(json);
  const exact = rewriteLongIntegers(json, quoted);
  return exact.length === json.length ? value : JSON.parse(exact);
}

function plain(_name: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object') return value;
  if (types.isSet(value)) return [...value];
  return types.isMap(value) ? Object.fromEntries(value as Map<PropertyKey, unknown>) : value;
}

/**
 * `JSON.stringify`, except that a Set becomes an array, a Map an object and a bigint a string of its digits. A number
 * beyond 2^53 gets an exponent, so that `parseExact` does not pass off its rounded digits as exact ones.
 */
export function toJson(value: unknown): string {
  return rewriteLongIntegers(JSON.stringify(value, plain) ?? 'null', (digits) => Number(digits).toExponential());
}
