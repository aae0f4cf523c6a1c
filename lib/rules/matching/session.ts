import { formatDuration } from '../../common/duration';
import { firstAtLeast } from '../../common/sorted';
import type { TimeRange } from '../bounds';
import { formatInstant } from '../time/instant';
import { union } from '../windows/sequence-set';
import type { Matching, Timed, WindowOptions } from './matching';

/** A run holds both its ends, so stretches that just touch become one run, as sessions do. */
function sessionsOf(elements: readonly Omit<Timed, 'side'>[]): TimeRange[] {
  const runs = union([elements.map(({ timestamp, gapMs }) => [timestamp, timestamp + gapMs - 1])]);
  return runs.map(([from, last]) => ({ from, to: last + 1 }));
}

export function sessionMatching(gap: number | 'per element', options: WindowOptions): Matching {
  const gapMs = typeof gap === 'number' ? gap : Infinity;
  return {
    name: `session gap ${typeof gap === 'number' ? formatDuration(gap) : gap}`,
    offsets: { lowerMs: -gapMs, upperMs: gapMs },
    stayMs: gapMs + options.allowedLatenessMs,
    arePartners: (left, right) => Math.abs(right - left) <= gapMs,
    reachAmong(elements) {
      const sessions = sessionsOf(elements);
      const ends = sessions.map(({ to }) => to);
      return ({ timestamp }) => sessions[firstAtLeast(ends, timestamp)]!;
    },
    isLate({ timestamp, gapMs: own }, line) {
      const end = timestamp + (typeof gap === 'number' ? gap : own);
      return Math.max(timestamp, end - 1 + options.allowedLatenessMs) <= line;
    },
    decidedAt: (_element, { to }) => to,
    trailMs: () => options.allowedLatenessMs,
    missVerdict: 'differentSession',
    explainMiss: (_miss, { from, to }, quietMs) =>
      `in a different session: this one is ${formatInstant(from)} to ${formatInstant(to)}. ` +
      `A gap of '${formatDuration(quietMs)}' would make them one.`,
    adviseOnMiss: ({ missMs }) => `${formatDuration(missMs)} more than the session gap. Lengthen the gap.`,
    legend: 'window',
    spans: sessionsOf,
    windows: {
      ...options,
      merge: true,
      countOpen: (stored, waiting) =>
        sessionsOf([...stored.map(({ start, end }) => ({ timestamp: start, gapMs: end - start })), ...waiting]).length,
    },
  };
}
