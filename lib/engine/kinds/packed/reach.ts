import { bySide, type Side } from '../../../common/side';
import { type JoinType, reportsUnmatched } from '../../../define/join';
import { type Bounds, lifetimeMs, partnerRange, settledAt, type TimeRange } from '../../../rules/bounds';
import { firstEndAfter, type GridWindows, lastEndBy, lastEndFor, startOf } from '../../../rules/windows/assigners';
import type { Entry } from '../../../state/entry';
import type { Occasion } from '../../output/join-caller';
import { intervalOccasion, windowOccasion } from '../emit';
import { sortByBounds, sortByWindows, type Sorted, staysOpen } from '../lateness';

/**
 * An element has a turn in each of its windows, or a single one in an interval join. A turn is known by the watermark
 * that ends it. This is the turns from one such watermark to another, and none if the first is the greater.
 */
export type Turns = readonly [first: number, last: number];

export const NO_TURNS: Turns = [Infinity, -Infinity];

/** All that differs between a packed interval join and early windows. An entry's `tag` is how far behind the line it came. */
export interface Reach {
  /** The longest that an element is kept. */
  readonly lifetimeMs: number;
  sort(entries: readonly Entry[], line: number): Sorted;
  partnerRange(side: Side, timestamp: number): TimeRange;
  turnsOf(entry: Entry): Turns;
  /** Those of `entry`'s turns in which an element of its partner range is its partner. */
  sharedTurns(entry: Entry, partner: Entry): Turns;
  /** The left one's turns in which the two match, when `arrival` finds `held` at the watermark `from`. */
  meeting(arrival: Entry, held: Entry, from: number): Turns;
  /** Whether it gives a result in a turn that ends with no partner, if its side does. */
  isJudged(entry: Entry): boolean;
  occasions(entry: Entry, turns: Turns): Occasion[];
  /** The timestamps of the elements with a turn that ends after `from` and by `through`. */
  dueRange(side: Side, from: number, through: number): TimeRange;
  /** The first watermark after `from` that may end a turn of an element as old as this, or newer. */
  dueAt(side: Side, timestamp: number, from: number): number;
  disposableAt(timestamp: number): number;
  /** The newest timestamp that is disposable at `watermark`. */
  lastSpent(watermark: number): number;
  stepEnd(time: number): number;
}

export function intervalReach(bounds: Bounds, type: JoinType): Reach {
  // A semi join looks at a left element's earlier partners to learn whether it has been sent.
  const life = lifetimeMs(
    bounds,
    bySide((side) => reportsUnmatched(type, side) || (type === 'semi' && side === 'left')),
  );
  const wait = bySide((side) => settledAt(bounds, side, 0));
  const turnsOf = ({ side, timestamp }: Entry): Turns => [timestamp + wait[side], timestamp + wait[side]];
  return {
    lifetimeMs: life,
    sort: (entries, line) => sortByBounds(type, entries, line),
    partnerRange: (side, timestamp) => partnerRange(bounds, side, timestamp),
    turnsOf,
    sharedTurns: turnsOf,
    meeting: (arrival, held, from) =>
      staysOpen(bounds, type, held, from, arrival.timestamp + arrival.tag)
        ? turnsOf(held.side === 'left' ? held : arrival)
        : NO_TURNS,
    isJudged: ({ tag }) => tag === 0,
    occasions: (entry, [first, last]) => (first <= last ? [intervalOccasion(entry)] : []),
    dueRange: (side, from, through) => ({ from: from - wait[side] + 1, to: through - wait[side] }),
    dueAt: (side, timestamp, from) => Math.max(timestamp + wait[side], from + 1),
    disposableAt: (timestamp) => timestamp + life,
    lastSpent: (watermark) => watermark - life,
    stepEnd: (time) => time,
  };
}

export function windowReach(windows: GridWindows): Reach {
  const firstTurnAfter = (time: number): number => firstEndAfter(windows, time + 1) - 1;
  const firstOpenStart = (watermark: number): number => startOf(windows, firstTurnAfter(watermark) + 1);
  const lastTurn = (timestamp: number): number => lastEndFor(windows, timestamp) - 1;
  const sharedAfter = (a: Entry, b: Entry, from: number): Turns => [
    firstTurnAfter(Math.max(a.timestamp + a.tag - 1, b.timestamp + b.tag - 1, from)),
    lastTurn(Math.min(a.timestamp, b.timestamp)),
  ];
  return {
    lifetimeMs: lastTurn(0) + 1 - startOf(windows, lastTurn(0) + 1),
    sort: (entries, line) => sortByWindows(windows, entries, line),
    partnerRange: (_side, timestamp) => ({ from: firstOpenStart(timestamp - 1), to: lastTurn(timestamp) }),
    turnsOf: (entry) => sharedAfter(entry, entry, -Infinity),
    sharedTurns: (entry, partner) => sharedAfter(entry, partner, -Infinity),
    meeting: sharedAfter,
    isJudged: () => true,
    occasions(entry, [first, last]) {
      const found: Occasion[] = [];
      if (first > last) return found;
      for (let turn = firstTurnAfter(first - 1); turn <= last; turn = firstTurnAfter(turn))
        found.push(windowOccasion(entry, { start: startOf(windows, turn + 1), end: turn + 1 }));
      return found;
    },
    dueRange: (_side, from, through) => ({ from: firstOpenStart(from), to: through }),
    dueAt: (_side, timestamp, from) => firstTurnAfter(Math.max(timestamp - 1, from)),
    disposableAt: lastTurn,
    lastSpent: (watermark) => firstOpenStart(watermark) - 1,
    stepEnd: (time) => lastEndBy(windows, time + 1) - 1,
  };
}
