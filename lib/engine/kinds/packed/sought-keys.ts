import type { Side } from '../../../common/side';
import { hash32 } from '../../../state/hashing';

/** Never 0, and small enough for JavaScript to keep as an integer. The lowest bit is the side. */
export const hashOf = (side: Side, token: string): number => (hash32(token) >>> 3 || 1) * 2 + (side === 'left' ? 0 : 1);

/** A set of `hashOf`s. Each step tries every live element on one, so it is kept mostly empty, to miss at first sight. */
export class SoughtKeys {
  readonly hashes: number[] = [];
  private readonly slots: Int32Array;
  private readonly shift: number;

  constructor(capacity: number) {
    this.shift = Math.clz32(8 * capacity + 8);
    this.slots = new Int32Array(2 ** (32 - this.shift));
  }

  add(hash: number): void {
    const at = this.find(hash);
    if (this.slots[at] === 0) this.hashes.push((this.slots[at] = hash));
  }

  has(hash: number): boolean {
    return this.slots[this.find(hash)] !== 0;
  }

  private find(hash: number): number {
    const { slots } = this;
    // Its low bits are alike within a key group.
    let at = Math.imul(hash, 0x9e3779b1) >>> this.shift;
    while (slots[at] !== 0 && slots[at] !== hash) at = (at + 1) & (slots.length - 1);
    return at;
  }
}
