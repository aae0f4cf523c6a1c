import { SIDES } from '../../common/side';
import { withCommas } from '../../common/text';
import { reportsPairs } from '../../define/join';
import type { TimeRange } from '../../rules/bounds';
import type { Tally } from '../summary/tally';
import type { Recording } from './recording';
import { AXIS, clip, COLOURS, type Panel, rounded, tag, text } from './svg';
import { drawAxis, xOf } from './time-axis';

const COLUMNS = 196;
const ROW_HEIGHT = 52;
const BAR_HEIGHT = 42;

function bars(counts: readonly number[], peak: number, baseline: number, fill: string): string {
  const width = (AXIS.right - AXIS.left) / COLUMNS;
  const steps = counts.flatMap((count, at) => {
    // One element among millions must still show.
    const height = rounded(Math.max(1.5, (count / peak) * BAR_HEIGHT));
    return count > 0 ? [`M${rounded(AXIS.left + at * width)} ${baseline}v-${height}h${width}v${height}z`] : [];
  });
  return steps.length > 0 ? tag('path', { d: steps.join(''), fill }) : '';
}

/** Each stream's rate over the whole run, with its late share, and the matches'. `excerpt` is framed. */
export function drawOverview(recording: Recording, tally: Tally, excerpt: TimeRange, top: number): Panel {
  const { join } = recording;
  const { left, right } = tally.sides;
  // Versions from before the first left element are counted in the first column.
  const from =
    recording.matching.versions && left.elements > 0 ? left.earliest : Math.min(left.earliest, right.earliest);
  const range = { from, to: Math.max(left.newest, right.newest) + 1 };
  const rows = [
    ...SIDES.map((side) => ({
      label: join[side].name,
      colour: COLOURS[side],
      all: recording.elements[side],
      late: recording.lateElements[side],
    })),
    {
      label: reportsPairs(join.type) ? 'pairs' : 'results',
      colour: COLOURS.match,
      all: recording.calls,
      late: undefined,
    },
  ];
  const parts = rows.flatMap(({ label, colour, all, late }, at) => {
    const baseline = top + (at + 1) * ROW_HEIGHT;
    const counts = all.columns(range.from, range.to, COLUMNS);
    const peak = Math.max(...counts);
    const labelStyle = { 'text-anchor': 'end' };
    return [
      text(AXIS.left - 10, baseline - 22, clip(label, 15), labelStyle),
      text(AXIS.left - 10, baseline - 8, `peak ${withCommas(Math.round(peak))}`, {
        ...labelStyle,
        'font-size': 10,
        fill: COLOURS.faint,
      }),
      tag('line', { x1: AXIS.left, x2: AXIS.right, y1: baseline, y2: baseline, stroke: COLOURS.rule }),
      bars(counts, peak, baseline, colour),
      bars(late?.columns(range.from, range.to, COLUMNS) ?? [], peak, baseline, COLOURS.late),
    ];
  });
  const height = rows.length * ROW_HEIGHT;
  const x = xOf(range, excerpt.from);
  const frame = { x: x - 1, y: top + 4, width: xOf(range, excerpt.to) - x + 2, height: height - 4 };
  parts.push(tag('rect', { ...frame, fill: 'none', stroke: COLOURS.ink, 'stroke-dasharray': '3 2' }));
  return { parts: [...parts, ...drawAxis(range, top + height)], bottom: top + height + 44 };
}
