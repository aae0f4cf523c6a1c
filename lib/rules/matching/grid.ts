import { DAY, formatDuration, HOUR } from '../../common/duration';
import { formatInstant } from '../time/instant';
import { firstEndAfter, type GridWindows, lastEndFor, startOf } from '../windows/assigners';
import { sizeOf, union } from '../windows/sequence-set';
import type { Matching, WindowOptions, Windows } from './matching';

/** With the hour that a change of the clocks can add. */
const LONGEST_MS = { day: DAY + HOUR, week: 7 * DAY + HOUR, month: 31 * DAY + HOUR };

function nameOf(grid: GridWindows): string {
  if (grid.kind === 'calendar')
    return `calendar ${grid.unit}${grid.weekStartsOn ? ` from ${grid.weekStartsOn}` : ''} in ${grid.timeZone}`;
  const slide = grid.kind === 'sliding' ? ` every ${formatDuration(grid.slideMs)}` : '';
  const offset = grid.offsetMs === 0 ? '' : ` offset ${formatDuration(grid.offsetMs)}`;
  return `${grid.kind} ${formatDuration(grid.sizeMs)}${slide}${offset}`;
}

function openWindowCounter(grid: GridWindows): Windows['countOpen'] {
  // Sliding windows are numbered along the grid, since one element may lie in thousands. Others go by their ends.
  const numberOf = (end: number): number =>
    grid.kind === 'sliding' ? Math.round((end - grid.sizeMs - grid.offsetMs) / grid.slideMs) : end;
  return (stored, waiting, firedThrough) => {
    const runs = waiting.map(({ timestamp }): [number, number] => [
      numberOf(firstEndAfter(grid, Math.max(timestamp, firedThrough + 1))),
      numberOf(lastEndFor(grid, timestamp)),
    ]);
    for (const { end } of stored) runs.push([numberOf(end), numberOf(end)]);
    return sizeOf(union([runs.filter(([first, last]) => first <= last)]));
  };
}

/** Tumbling, sliding and calendar windows. */
export function gridMatching(grid: GridWindows, options: WindowOptions): Matching {
  const name = nameOf(grid) + (options.early ? ', early' : '');
  const sizeMs = grid.kind === 'calendar' ? LONGEST_MS[grid.unit] : grid.sizeMs;
  const own = grid.kind === 'sliding' ? "this element's windows cover" : 'this one is';
  const zone = grid.kind === 'calendar' ? `, a ${grid.unit} in ${grid.timeZone}` : '';
  const remedy = grid.kind === 'calendar' ? 'Check the timeZone, or use' : 'Use longer windows, or';
  return {
    name,
    offsets: { lowerMs: 1 - sizeMs, upperMs: sizeMs - 1 },
    stayMs: sizeMs + options.allowedLatenessMs,
    arePartners: (left, right) => lastEndFor(grid, Math.min(left, right)) > Math.max(left, right),
    reachAmong: () => (element) => ({
      from: startOf(grid, firstEndAfter(grid, element.timestamp)),
      to: lastEndFor(grid, element.timestamp) - 1,
    }),
    isLate: ({ timestamp }, line) =>
      Math.max(timestamp, lastEndFor(grid, timestamp) - 1 + options.allowedLatenessMs) <= line,
    decidedAt: (_element, { to }) => to,
    trailMs: () => options.allowedLatenessMs,
    missVerdict: 'differentWindow',
    explainMiss: (_miss, { from, to }) =>
      `in a different window: ${own} ${formatInstant(from)} to ${formatInstant(to + 1)}${zone}. ` +
      'An interval join has no such edges.',
    adviseOnMiss: () => `in a different window (${name}). ${remedy} an interval join, which has no edges.`,
    legend: 'window',
    spans: () => [],
    windows: { ...options, grid, countOpen: openWindowCounter(grid) },
  };
}
