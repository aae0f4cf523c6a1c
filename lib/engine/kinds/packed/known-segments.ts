import type { Entry } from '../../../state/entry';
import type { Segment } from '../../../state/segments';
import type { SoughtKeys } from './sought-keys';

export interface Known {
  readonly segment: Segment;
  /** The step that wrote it. */
  readonly step: number;
  /** Of each entry, so that a segment which is not held is read again only if it has something sought. */
  readonly hashes: Int32Array;
  entries?: readonly Entry[];
}

const TINY_ENTRIES = 4;

/**
 * Segments by name. A search tries every large one, which is quick for each entry. Elements that come singly, as in a
 * test, leave thousands of tiny ones, so those are found by hash.
 */
export class KnownSegments {
  private readonly byName = new Map<string, Known>();
  private readonly large = new Set<Known>();
  private readonly tinyByHash = new Map<number, Set<Known>>();

  has(name: string): boolean {
    return this.byName.has(name);
  }

  add(known: Known): void {
    this.byName.set(known.segment.name, known);
    if (known.hashes.length > TINY_ENTRIES) return void this.large.add(known);
    for (const hash of known.hashes) this.tinyByHash.set(hash, (this.tinyByHash.get(hash) ?? new Set()).add(known));
  }

  delete(known: Known): void {
    this.byName.delete(known.segment.name);
    if (this.large.delete(known)) return;
    for (const hash of known.hashes) {
      const holders = this.tinyByHash.get(hash);
      if (holders?.delete(known) && holders.size === 0) this.tinyByHash.delete(hash);
    }
  }

  /** All of them, or at least those that hold something `sought`. */
  candidates(sought?: SoughtKeys): Iterable<Known> {
    if (!sought || this.byName.size - this.large.size <= sought.hashes.length) return this.byName.values();
    const tiny = new Set<Known>();
    for (const hash of sought.hashes) this.tinyByHash.get(hash)?.forEach((known) => tiny.add(known));
    return [...this.large, ...tiny];
  }
}
