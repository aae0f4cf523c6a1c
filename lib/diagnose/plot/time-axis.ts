import { DAY, HOUR, MINUTE, SECOND } from '../../common/duration';
import type { TimeRange } from '../../rules/bounds';
import { floorTo } from '../../rules/time/instant';
import { AXIS, COLOURS, tag, text } from './svg';

const MAX_TICKS = 9;
const STEPS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 4, 7, 14].map((count) => count * DAY),
];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24_000, 120_000];

/** Where a time lies across the plot. A time outside the range lies at its edge. */
export function xOf({ from, to }: TimeRange, time: number): number {
  return AXIS.left + Math.min(1, Math.max(0, (time - from) / (to - from))) * (AXIS.right - AXIS.left);
}

function ticksOf({ from, to }: TimeRange): { times: number[]; stepMs: number } {
  const leastMs = (to - from) / MAX_TICKS;
  const stepMs = STEPS.find((step) => step >= leastMs);
  const months = MONTH_STEPS.find((step) => step * 30 * DAY >= leastMs) ?? MONTH_STEPS.at(-1)!;
  const start = new Date(from);
  const firstMonth = floorTo(start.getUTCFullYear() * 12 + start.getUTCMonth(), months);
  const times = Array.from({ length: MAX_TICKS + 3 }, (_, at) =>
    stepMs ? floorTo(from, stepMs) + at * stepMs : new Date(0).setUTCFullYear(0, firstMonth + at * months),
  );
  return { times: times.filter((time) => time >= from && time <= to), stepMs: stepMs ?? Infinity };
}

/** An axis at `y`, in UTC. Under times of day, each date is given once. */
export function drawAxis(range: TimeRange, y: number): string[] {
  const { times, stepMs } = ticksOf(range);
  const style = { 'text-anchor': 'middle', 'font-size': 11, fill: COLOURS.faint };
  let shownDate = '';
  const ticks = times.flatMap((time) => {
    const x = xOf(range, time);
    const [date, clock] = new Date(time).toISOString().split('T') as [string, string];
    const label = stepMs >= DAY ? date : clock.slice(0, stepMs >= MINUTE ? 5 : stepMs >= SECOND ? 8 : 12);
    const dateBelow = stepMs < DAY && date !== shownDate ? [text(x, y + 31, date, style)] : [];
    shownDate = date;
    return [
      tag('line', { x1: x, x2: x, y1: y, y2: y + 5, stroke: COLOURS.faint }),
      text(x, y + 17, label, style),
      ...dateBelow,
    ];
  });
  return [
    tag('line', { x1: AXIS.left, x2: AXIS.right, y1: y, y2: y, stroke: COLOURS.faint }),
    text(AXIS.left - 40, y + 17, 'UTC', { ...style, 'text-anchor': 'end' }),
    ...ticks,
  ];
}
