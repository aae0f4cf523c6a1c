import { hash } from 'node:crypto';
import { canonicalKey, type Key } from '../define/key';

// Everything here names stored items or results, so changing any of it is a change of format.

/** 128 bits, as hex. */
export function digest(text: string | Uint8Array): string {
  return hash('sha256', text).slice(0, 32);
}

/** A quick 32-bit hash. Different odd multipliers give unrelated hashes. */
export function hash32(text: string, multiplier = 0x9e3779b1): number {
  let state = text.length;
  for (let index = 0; index < text.length; index++) {
    state = Math.imul(state ^ text.charCodeAt(index), multiplier);
    state ^= state >>> 15;
  }
  state = Math.imul(state, multiplier);
  return (state ^ (state >>> 16)) >>> 0;
}

const SHORT_ASCII = /^[ -~]{1,64}$/;
/** The usual key, for which there is a quicker way to the same token. */
const NEEDS_NO_ESCAPES = /^[ !#-[\]-~]{0,62}$/;

/** Short ASCII that stands for a key in item keys and ids, however long the key is and whatever it holds. */
export function keyToken(key: Key): string {
  if (typeof key === 'string' && NEEDS_NO_ESCAPES.test(key)) return `"${key}"`;
  const text = canonicalKey(key);
  return SHORT_ASCII.test(text) ? text : `~${digest(text)}`;
}

/** An id of bounded length that still sorts by its beginning. */
export function idToken(id: Key): string {
  const text = canonicalKey(id);
  return text.length <= 96 ? text : `${text.slice(0, 64).replace(/[\ud800-\udbff]$/, '?')}~${digest(text)}`;
}

export function keyGroupOf(token: string, keyGroups: number): number {
  return hash32(token) % keyGroups;
}
