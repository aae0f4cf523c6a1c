/** The place of the first value that is at least `least`, in an ascending list. */
export function firstAtLeast(sorted: readonly number[], least: number): number {
  let [from, to] = [0, sorted.length];
  while (from < to) {
    const middle = (from + to) >> 1;
    [from, to] = sorted[middle]! < least ? [middle + 1, to] : [from, middle];
  }
  return from;
}
