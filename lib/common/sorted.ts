/** The place of the first item whose value is at least `least`, in a list that ascends by value. */
export function firstAtLeast<T>(sorted: readonly T[], least: number, valueOf: (item: T) => number = Number): number {
  let [from, to] = [0, sorted.length];
  while (from < to) {
    const middle = (from + to) >> 1;
    if (valueOf(sorted[middle]!) < least) from = middle + 1;
    else to = middle;
  }
  return from;
}
