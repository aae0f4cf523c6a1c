import { bySide, type BySide, otherSide, type Side } from '../../common/side';
import type { JoinShape } from '../../define/shape';
import { partnerRange, type TimeRange } from '../../rules/bounds';
import { firstEndAfter, lastEndFor, startOf } from '../../rules/windows/assigners';
import { union } from '../../rules/windows/sequence-set';

export interface Timed {
  readonly side: Side;
  readonly timestamp: number;
  /** In a session join, for how long the element keeps its session open. */
  readonly gapMs: number;
}

/** The place of the first value that is at least `least`, in an ascending list. */
function firstAtLeast(sorted: readonly number[], least: number): number {
  let [from, to] = [0, sorted.length];
  while (from < to) {
    const middle = (from + to) >> 1;
    [from, to] = sorted[middle]! < least ? [middle + 1, to] : [from, middle];
  }
  return from;
}

/** One key's elements in time, and which of them the windows or bounds bring together. Triggers play no part. */
export class Timeline {
  readonly times: BySide<readonly number[]>;
  private readonly sessionStarts: readonly number[];
  private readonly sessionEnds: readonly number[];

  constructor(
    readonly matching: JoinShape['matching'],
    elements: readonly Timed[],
  ) {
    this.times = bySide((side) =>
      elements.flatMap((element) => (element.side === side ? element.timestamp : [])).sort((a, b) => a - b),
    );
    const isSession = matching.kind === 'window' && matching.assigner.kind === 'session';
    const sessions = isSession
      ? union([elements.map(({ timestamp, gapMs }) => [timestamp, timestamp + gapMs - 1])])
      : [];
    this.sessionStarts = sessions.map(([start]) => start);
    this.sessionEnds = sessions.map(([, last]) => last + 1);
  }

  /** The timestamps that share a window, a session or the bounds with an element of this timeline. */
  reach({ side, timestamp }: Timed): TimeRange {
    const { matching } = this;
    if (matching.kind === 'interval') return partnerRange(matching, side, timestamp);
    if (matching.kind === 'asOf') return { from: -Infinity, to: Infinity };
    const { assigner } = matching;
    if (assigner.kind === 'global') return { from: -Infinity, to: Infinity };
    if (assigner.kind === 'session') {
      const index = firstAtLeast(this.sessionEnds, timestamp);
      return { from: this.sessionStarts[index]!, to: this.sessionEnds[index]! };
    }
    return { from: startOf(assigner, firstEndAfter(assigner, timestamp)), to: lastEndFor(assigner, timestamp) - 1 };
  }

  count(side: Side, { from, to }: TimeRange): number {
    return Math.max(0, firstAtLeast(this.times[side], to + 1) - firstAtLeast(this.times[side], from));
  }

  firstFrom(side: Side, time: number): number | undefined {
    return this.times[side][firstAtLeast(this.times[side], time)];
  }

  partners(element: Timed): number {
    return this.count(otherSide(element.side), this.reach(element));
  }

  /** For an element with no partner, the other side's timestamp that is closest to its reach. */
  nearest(element: Timed): { timestamp: number; missMs: number } | undefined {
    const { from, to } = this.reach(element);
    const others = this.times[otherSide(element.side)];
    const next = firstAtLeast(others, from);
    return others
      .slice(Math.max(0, next - 1), next + 1)
      .map((timestamp) => ({ timestamp, missMs: Math.max(from - timestamp, timestamp - to) }))
      .sort((a, b) => a.missMs - b.missMs)[0];
  }

  /** The longest quiet between two times, which is the least gap that puts them in one session. */
  longestQuiet(a: number, b: number): number {
    const between = [...this.times.left, ...this.times.right]
      .filter((time) => time >= Math.min(a, b) && time <= Math.max(a, b))
      .sort((x, y) => x - y);
    return between.reduce((longest, time, index) => Math.max(longest, time - (between[index - 1] ?? time)), 0);
  }
}
