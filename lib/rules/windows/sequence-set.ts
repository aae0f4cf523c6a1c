/** A set of a key's element numbers, as sorted runs. A window's elements are nearly always one run. */
export type SequenceSet = readonly (readonly [first: number, last: number])[];

/** `sequence` must be above all that the set holds. */
export function append(set: SequenceSet, sequence: number): SequenceSet {
  const run = set.at(-1);
  return run?.[1] === sequence - 1 ? set.with(-1, [run[0], sequence]) : [...set, [sequence, sequence]];
}

export function union(sets: readonly SequenceSet[]): SequenceSet {
  const runs: [number, number][] = [];
  for (const [first, last] of sets.flat().sort((a, b) => a[0] - b[0])) {
    const previous = runs.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else runs.push([first, last]);
  }
  return runs;
}

export function setOf(sequences: readonly number[]): SequenceSet {
  return union([sequences.map((sequence) => [sequence, sequence])]);
}

export function sizeOf(set: SequenceSet): number {
  return set.reduce((total, [first, last]) => total + last - first + 1, 0);
}

export function difference(set: SequenceSet, removed: SequenceSet): SequenceSet {
  const runs: [number, number][] = [];
  let index = 0;
  for (const [first, last] of set) {
    let from = first;
    for (let hole = removed[index]; hole && hole[0] <= last; hole = removed[++index]) {
      if (hole[0] > from) runs.push([from, hole[0] - 1]);
      from = Math.max(from, hole[1] + 1);
      if (hole[1] > last) break;
    }
    if (from <= last) runs.push([from, last]);
  }
  return runs;
}

/** Whether the set holds any number from `first` to `last`. */
export function overlaps(set: SequenceSet, first: number, last = first): boolean {
  let [low, high] = [0, set.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (set[middle]![1] < first) low = middle + 1;
    else high = middle;
  }
  return low < set.length && set[low]![0] <= last;
}
