import { hash32 } from '../state/hashing';

/** Seeded chance, so that a seed replays a run. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = hash32(String(seed));
  }

  /** From 0 up to but not including 1. A Weyl sequence through an integer mixer. */
  next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x7feb352d);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return probability > 0 && this.next() < probability;
  }

  /** Inclusive at both ends. */
  integer(from: number, to: number): number {
    return from + Math.floor(this.next() * (to - from + 1));
  }

  pick<T>(values: readonly T[]): T {
    return values[this.integer(0, values.length - 1)]!;
  }

  /** Takes one value out of the array, whose order it does not keep. */
  take<T>(values: T[]): T {
    const index = this.integer(0, values.length - 1);
    const taken = values[index]!;
    values[index] = values.at(-1)!;
    values.pop();
    return taken;
  }

  shuffled<T>(values: readonly T[]): T[] {
    const pool = [...values];
    return values.map(() => this.take(pool));
  }

  /** Shaped like an SQS message id, and as hard to compress. */
  uuid(): string {
    const hex = (digits: number): string =>
      this.integer(0, 16 ** digits - 1)
        .toString(16)
        .padStart(digits, '0');
    return `${hex(8)}-${hex(4)}-4${hex(3)}-${hex(4)}-${hex(6)}${hex(6)}`;
  }
}
