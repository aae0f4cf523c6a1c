import { types } from 'node:util';
import { learnForm, parseFlat } from './flat-json';

/** Strings are matched from escape to escape, since a pattern that steps by character overflows on long ones. */
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^-?\d{16,}$/;
/** Below this depth the text is searched instead, which needs no stack. */
const LEVELS_TO_WALK = 100;

const isHuge = (value: unknown): boolean => typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;

/** Looking through a parsed value takes a twentieth of the time that parsing did, and far less than searching its text. */
function mayHoldHuge(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return isHuge(value);
  if (levels === 0) return true;
  if (Array.isArray(value)) {
    for (const item of value) if (mayHoldHuge(item, levels - 1)) return true;
    return false;
  }
  for (const name in value) {
    const member = (value as Record<string, unknown>)[name];
    if (typeof member === 'object' ? mayHoldHuge(member, levels - 1) : isHuge(member)) return true;
  }
  return false;
}

function rewriteLongIntegers(json: string, rewrite: (digits: string) => string): string {
  return json.replace(STRING_OR_NUMBER, (token) =>
    LONG_INTEGER.test(token) && isHuge(Number(token)) ? rewrite(token) : token,
  );
}

const quoted = (digits: string): string => `"${digits}"`;

export const hasLongInteger = (json: string): boolean => rewriteLongIntegers(json, quoted).length > json.length;

/** `JSON.parse`, except that an integer which a number would round becomes a string of its digits. */
export function parseExact(json: string): unknown {
  const flat = parseFlat(json);
  if (flat) return flat;
  const value: unknown = JSON.parse(json);
  learnForm(json, value);
  return mayHoldHuge(value, LEVELS_TO_WALK) ? JSON.parse(rewriteLongIntegers(json, quoted)) : value;
}

/** An object, unless that would lose a key: one that is itself an object, or two such as `1` and `'1'`. Then its pairs. */
function plainMap(map: Map<unknown, unknown>): object {
  const pairs = [...map];
  if (pairs.some(([key]) => Object(key) === key)) return pairs;
  const object = Object.fromEntries(pairs as [PropertyKey, unknown][]);
  return Object.keys(object).length === pairs.length ? object : pairs;
}

/** A Set, or whatever else has items and no fields, such as `map.values()`. Not a Map, nor what has a JSON of its own. */
export function isSequence(value: unknown): value is Iterable<unknown> {
  if (typeof value !== 'object' || value === null || !(Symbol.iterator in value) || 'toJSON' in value) return false;
  return types.isSet(value) || (!Array.isArray(value) && !types.isMap(value) && Object.keys(value).length === 0);
}

/** Whether `JSON.stringify` writes `{}` for a Map or a sequence in this value that is not known to be empty. */
export function losesCollection(value: unknown): boolean {
  let loses = false;
  JSON.stringify(value, (_name, part: unknown) => {
    loses ||= (isSequence(part) || types.isMap(part)) && (part as { size?: number }).size !== 0;
    return part;
  });
  return loses;
}

/**
 * `JSON.stringify`, except that a sequence becomes an array, a Map an object and a bigint a string of its digits. A
 * number beyond 2^53 gets an exponent, so that `parseExact` does not pass off its rounded digits as exact ones.
 */
export function toJson(value: unknown): string {
  let holdsHuge = false;
  const plain = (_name: string, part: unknown): unknown => {
    holdsHuge ||= isHuge(part);
    if (typeof part !== 'object') return typeof part === 'bigint' ? String(part) : part;
    if (isSequence(part)) return [...part];
    return types.isMap(part) ? plainMap(part) : part;
  };
  const json = JSON.stringify(value, plain) ?? 'null';
  return holdsHuge ? rewriteLongIntegers(json, (digits) => Number(digits).toExponential()) : json;
}
