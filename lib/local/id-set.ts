const WORDS = 3;

/** A set of result ids, by their first 96 bits, outside the JavaScript heap: a run may have many millions. */
export class IdSet {
  private slots = new Uint32Array(1024 * WORDS);
  private size = 0;

  has(id: string): boolean {
    return this.slots[this.find(...wordsOf(id))] !== 0;
  }

  add(id: string): void {
    this.put(...wordsOf(id));
    if (this.size * 2 * WORDS <= this.slots.length) return;
    const old = this.slots;
    [this.slots, this.size] = [new Uint32Array(old.length * 2), 0];
    for (let at = 0; at < old.length; at += WORDS) if (old[at] !== 0) this.put(old[at]!, old[at + 1]!, old[at + 2]!);
  }

  private put(a: number, b: number, c: number): void {
    const at = this.find(a, b, c);
    if (this.slots[at] === 0) this.size += 1;
    this.slots.set([a, b, c], at);
  }

  /** The slot that holds these words, or else the empty one where they belong. */
  private find(a: number, b: number, c: number): number {
    const { slots } = this;
    let at = (b % (slots.length / WORDS)) * WORDS;
    while (slots[at] !== 0 && (slots[at] !== a || slots[at + 1] !== b || slots[at + 2] !== c))
      at = (at + WORDS) % slots.length;
    return at;
  }
}

/** The first word is never 0, which marks an empty slot. */
function wordsOf(id: string): [number, number, number] {
  return [parseInt(id.slice(0, 8), 16) || 1, parseInt(id.slice(8, 16), 16), parseInt(id.slice(16, 24), 16)];
}
