import type { BySide } from '../../common/side';
import type { Key } from '../../define/key';
import type { Entry } from '../../state/entry';

/** One key, with its earliest timestamps on each side. */
export interface SampledKey {
  readonly key: Key;
  readonly hash: number;
  readonly times: BySide<number[]>;
  /** Every timestamp up to this is in `times`. */
  readonly completeThrough: BySide<number>;
}

const MAX_KEYS = 2000;
const MAX_TIMES = 40_000;

/** Equal for keys that differ only in case or spaces. */
export function foldKey(key: Key): string {
  return String(key)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s\u200b]+/g, '');
}

/** Equal for keys that look alike. It runs for every element, so it makes no new string for a plain key. */
function likenessHash(text: string, isFolded = false): number {
  let hash = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 0x7f && !isFolded) return likenessHash(foldKey(text), true);
    const isLeadingZero = code === 0x30 && hash === 0;
    if (code > 0x20 && !isLeadingZero) hash = Math.imul(hash ^ (hash >>> 15) ^ (code | 0x20), 0x9e3779b1);
  }
  return Math.imul(hash ^ (hash >>> 16), 0x85ebca6b) >>> 0;
}

/**
 * A bounded sample of the keys. It is chosen by hash, so both sides sample the same keys, with their look-alikes, and a
 * sampled key that is missing from one side really is missing.
 */
export class KeySample {
  private readonly byToken = new Map<string, SampledKey>();
  private hashLimit = 2 ** 32;

  get keys(): SampledKey[] {
    return [...this.byToken.values()];
  }

  get hasEveryKey(): boolean {
    return this.hashLimit === 2 ** 32;
  }

  add({ key, token, side, timestamp }: Entry): void {
    const hash = likenessHash(String(key));
    if (hash >= this.hashLimit) return;
    let sampled = this.byToken.get(token);
    if (!sampled) {
      sampled = { key, hash, times: { left: [], right: [] }, completeThrough: { left: Infinity, right: Infinity } };
      this.byToken.set(token, sampled);
      if (this.byToken.size > MAX_KEYS) this.halve();
    }
    if (timestamp >= sampled.completeThrough[side]) return;
    const times = sampled.times[side];
    const share = Math.ceil(MAX_TIMES / 2 / this.byToken.size);
    if (times.push(timestamp) < 2 * share) return;
    times.sort((a, b) => a - b).length = share;
    sampled.completeThrough[side] = times[share - 1]!;
  }

  private halve(): void {
    this.hashLimit = Math.floor(this.hashLimit / 2);
    for (const [token, { hash }] of this.byToken) if (hash >= this.hashLimit) this.byToken.delete(token);
  }
}
