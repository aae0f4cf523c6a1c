import { formatDuration } from '../../common/duration';
import { firstAtLeast } from '../../common/sorted';
import { type AsOfRule, closerOf, lookAheadMs, lookBackMs, searchRanges } from '../as-of';
import { partnerRange, type TimeRange } from '../bounds';
import type { Matching, Miss, Span, Timed } from './matching';

function take(rule: AsOfRule, timestamp: number, versions: readonly number[]): number | undefined {
  const { before, after } = searchRanges(rule, timestamp);
  const found = (range: TimeRange, time: number | undefined): { timestamp: number } | undefined =>
    time !== undefined && time >= range.from && time <= range.to ? { timestamp: time } : undefined;
  const newest = found(before, versions[firstAtLeast(versions, before.to + 1) - 1]);
  return closerOf(timestamp, newest, found(after, versions[firstAtLeast(versions, after.from)]))?.timestamp;
}

function remedy({ direction }: AsOfRule, { offsetMs }: Miss): string {
  const distance = `'${formatDuration(Math.abs(offsetMs))}'`;
  if (offsetMs === 0) return 'which exact: false leaves out.';
  return direction === (offsetMs > 0 ? 'backward' : 'forward')
    ? `and the join looks only ${direction}. direction: 'nearest' with a tolerance of ${distance} would reach it.`
    : `outside the tolerance. A tolerance of ${distance} would reach it.`;
}

/** Each version is in force until a left element would take its neighbour, or the tolerance ends. */
function inForce(rule: AsOfRule, elements: readonly Timed[]): Span[] {
  const versions = elements.filter(({ side }) => side === 'right');
  const share = { backward: 1, nearest: 0.5, forward: 0 }[rule.direction];
  const border = (earlier?: Timed, later?: Timed): number | undefined =>
    earlier && later && earlier.timestamp + (later.timestamp - earlier.timestamp) * share;
  return versions.map((origin, at) => ({
    origin,
    from: Math.max(origin.timestamp - lookAheadMs(rule), border(versions[at - 1], origin) ?? -Infinity),
    to: Math.min(origin.timestamp + lookBackMs(rule), border(origin, versions[at + 1]) ?? Infinity),
  }));
}

export function asOfMatching(rule: AsOfRule, deletes: boolean): Matching {
  const { direction, toleranceMs, exact } = rule;
  const { before, after } = searchRanges(rule, 0);
  const offsets = {
    lowerMs: direction === 'forward' ? after.from : before.from,
    upperMs: direction === 'backward' ? before.to : after.to,
  };
  const within = toleranceMs === undefined ? '' : ` within ${formatDuration(toleranceMs)}`;
  const at = exact ? 'at or ' : '';
  const choices = { backward: `newest ${at}before it`, forward: `oldest ${at}after it`, nearest: 'nearest to it' };
  return {
    name: `as-of ${direction}${within}${exact ? '' : ', not exact'}${deletes ? ', with deletes' : ''}`,
    offsets,
    stayMs: lookAheadMs(rule) + lookBackMs(rule),
    arePartners: (left, right) => take(rule, left, [right]) !== undefined,
    reachAmong: () => (element) => partnerRange(offsets, element.side, element.timestamp),
    isLate: ({ side, timestamp }, line) => side === 'left' && timestamp <= line,
    decidedAt: ({ timestamp }) => timestamp + lookAheadMs(rule),
    trailMs: () => lookAheadMs(rule),
    missVerdict: 'outsideTolerance',
    explainMiss: (miss) => remedy(rule, miss),
    adviseOnMiss: (miss) => remedy(rule, miss),
    legend: 'in force',
    spans: (elements) => inForce(rule, elements),
    versions: {
      deletes,
      choice: `the ${choices[direction]}`,
      take: (timestamp, versions, ms = toleranceMs) => take({ ...rule, toleranceMs: ms }, timestamp, versions),
    },
  };
}
