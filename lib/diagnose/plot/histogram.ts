const MAX_BINS = 2048;

/** Counts over time in bounded memory: its bins double in width as the times spread. */
export class Histogram {
  private bins = new Map<number, number>();
  private widthMs = 1;

  add(time: number): void {
    const bin = Math.floor(time / this.widthMs);
    this.bins.set(bin, (this.bins.get(bin) ?? 0) + 1);
    while (this.bins.size > MAX_BINS) this.widen();
  }

  /** The counts in `count` equal columns from `from` to `to`. What lies outside falls in the nearest. */
  columns(from: number, to: number, count: number): number[] {
    const columns = new Array<number>(count).fill(0);
    const place = (time: number): number => ((time - from) / (to - from)) * count;
    for (const [bin, total] of this.bins) {
      const [start, end] = [place(bin * this.widthMs), place((bin + 1) * this.widthMs)];
      const [first, last] = [start, end].map((at) => Math.min(count - 1, Math.max(0, Math.floor(at)))) as [
        number,
        number,
      ];
      // A bin that straddles two columns is shared, or a steady stream would be drawn with stripes.
      const share = first === last || this.widthMs === 1 ? 1 : Math.min(1, (first + 1 - start) / (end - start));
      columns[first]! += total * share;
      columns[last]! += total * (1 - share);
    }
    return columns;
  }

  private widen(): void {
    const wider = new Map<number, number>();
    for (const [bin, total] of this.bins) wider.set(Math.floor(bin / 2), (wider.get(Math.floor(bin / 2)) ?? 0) + total);
    this.bins = wider;
    this.widthMs *= 2;
  }
}
