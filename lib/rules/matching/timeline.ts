import { groupBy } from '../../common/batching';
import { bySide, type BySide, otherSide, type Side } from '../../common/side';
import { firstAtLeast } from '../../common/sorted';
import type { TimeRange } from '../bounds';
import type { Matching, Timed } from './matching';

/** One key's elements in time, and which of them the join's rules of time bring together. */
export class Timeline<Element extends Timed = Timed> {
  /** In time order, and as given where that ties. */
  readonly elements: BySide<readonly Element[]>;
  readonly times: BySide<readonly number[]>;
  /** The timestamps that an element of this timeline can match. */
  readonly reach: (element: Timed) => TimeRange;
  private takers?: Map<Timed | undefined, Element[]>;

  constructor(
    readonly matching: Matching,
    elements: readonly Element[],
  ) {
    this.elements = bySide((side) =>
      elements.filter((element) => element.side === side).sort((a, b) => a.timestamp - b.timestamp),
    );
    this.times = bySide((side) => this.elements[side].map(({ timestamp }) => timestamp));
    this.reach = matching.reachAmong(elements);
  }

  count(side: Side, { from, to }: TimeRange): number {
    return Math.max(0, firstAtLeast(this.times[side], to + 1) - firstAtLeast(this.times[side], from));
  }

  /** The first `limit` of a side's elements in `range`. */
  within(side: Side, range: TimeRange, limit = Infinity): readonly Element[] {
    const first = firstAtLeast(this.times[side], range.from);
    return this.elements[side].slice(first, first + Math.min(limit, this.count(side, range)));
  }

  /** The last of a side's elements at or before `time`. */
  lastBy(side: Side, time: number): Element | undefined {
    return this.elements[side][firstAtLeast(this.times[side], time + 1) - 1];
  }

  partnersOf(element: Timed, limit?: number): readonly Element[] {
    const { versions } = this.matching;
    if (!versions) return this.within(otherSide(element.side), this.reach(element), limit);
    if (element.side === 'right') {
      this.takers ??= groupBy(this.elements.left, (left) => this.partnersOf(left)[0]);
      return this.takers.get(element) ?? [];
    }
    const taken = versions.take(element.timestamp, this.times.right);
    return taken === undefined ? [] : [this.lastBy('right', taken)!];
  }

  partners(element: Timed): number {
    const isChosen = this.matching.versions !== undefined;
    return isChosen ? this.partnersOf(element).length : this.count(otherSide(element.side), this.reach(element));
  }

  /** For an element with no partner, the other side's timestamp that is closest to its reach. */
  nearest(element: Timed): number | undefined {
    const { from, to } = this.reach(element);
    const others = this.times[otherSide(element.side)];
    const next = firstAtLeast(others, from);
    const missMs = (time: number): number => Math.max(from - time, time - to);
    return others.slice(Math.max(0, next - 1), next + 1).sort((a, b) => missMs(a) - missMs(b))[0];
  }

  /** The longest quiet between two times, which is the least gap that puts them in one session. */
  longestQuiet(a: number, b: number): number {
    const between = [...this.times.left, ...this.times.right]
      .filter((time) => time >= Math.min(a, b) && time <= Math.max(a, b))
      .sort((x, y) => x - y);
    return between.reduce((longest, time, index) => Math.max(longest, time - (between[index - 1] ?? time)), 0);
  }
}
