import { show } from '../common/errors';
import type { Selector } from './join-input';

export type KeyPart = string | number | boolean;

/** What elements are joined on. `42` and `'42'` are the same key. */
export type Key = KeyPart | readonly KeyPart[];

/** Widens literal types, so that a key of `'EWR' | 'JFK'` can meet a key of `string`. */
export type KeyType<K> = K extends string
  ? string
  : K extends number
    ? number
    : K extends boolean
      ? boolean
      : K extends readonly (infer Part)[]
        ? readonly KeyType<Part>[]
        : never;

/** Picks an element's key. An element whose key is null or missing is rejected. */
export type KeySelector<Element, K> = Selector<Element, K | null | undefined>;

function checkPart(part: unknown, what: string): void {
  if (typeof part === 'string' || typeof part === 'boolean') return;
  if (part === undefined) throw new Error(`${what} is missing. Check the field's name, or leave such elements out.`);
  if (part === null) throw new Error(`${what} is null. Give it a value, or leave such elements out.`);
  if (typeof part !== 'number' || !Number.isFinite(part)) {
    throw new Error(`${what} is ${show(part)}. Give a string, a number, a boolean or an array of those.`);
  }
  if (Number.isInteger(part) && !Number.isSafeInteger(part)) {
    throw new Error(`${what} ${show(part)} is an integer too large to be exact. Send it as a string.`);
  }
}

/** Returns a usable key or id, or throws an error that says what is wrong with it. */
export function checkKey(value: unknown, what: 'key' | 'id'): Key {
  if (Array.isArray(value)) for (const part of value) checkPart(part, `part of the ${what}`);
  else checkPart(value, what);
  return value as Key;
}

/** Text that is equal for two keys exactly when they join. */
export function canonicalKey(key: Key): string {
  return JSON.stringify(typeof key === 'object' ? key.map(String) : String(key));
}
