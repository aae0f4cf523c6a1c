import type { Side } from '../../common/side';
import type { Join } from '../../define/join';
import { partnerRange, type TimeRange } from '../../rules/bounds';
import { formatInstant } from '../../rules/time/instant';
import { type AlignedWindows, firstEndAfter, lastEndFor } from '../../rules/windows/assigners';
import type { Detail, Lane } from './lanes';
import type { Mark } from './recording';
import { AXIS, clip, COLOURS, type Panel, rounded, tag, text, tooltip } from './svg';
import { drawAxis, xOf } from './time-axis';

export type Fate = 'matched' | 'unmatched' | 'late';

const LANE_HEIGHT = 46;
const ROW = { left: 11, right: 35 };
const MAX_WINDOWS = 120;
const MAX_WINDOW_ROWS = 6;
const MAX_LINKS_IN_LANE = 160;

const alignedOf = ({ matching }: Join): AlignedWindows | undefined =>
  matching.kind === 'window' && 'sizeMs' in matching.assigner ? matching.assigner : undefined;

/** Left is a circle and right a square. Matched is filled, unmatched is hollow, and late is a cross. */
export function symbol(side: Side, fate: Fate, x: number, y: number, title = ''): string {
  if (fate === 'late') {
    const d = `M${rounded(x - 4)} ${y - 4}l8 8m0 -8l-8 8`;
    return tag('path', { class: 'late', d, stroke: COLOURS.late, 'stroke-width': 2.2 }, title);
  }
  const style = {
    class: fate,
    stroke: COLOURS[side],
    'stroke-width': 1.6,
    fill: fate === 'matched' ? COLOURS[side] : '#fff',
  };
  return side === 'left'
    ? tag('circle', { cx: x, cy: y, r: 4.2, ...style }, title)
    : tag('rect', { x: x - 3.8, y: y - 3.8, width: 7.6, height: 7.6, ...style }, title);
}

/** The marks' range with a margin, and with their windows or bounds whole unless that would crowd the marks. */
export function visibleRange(join: Join, { lanes, range, hasMore }: Detail): TimeRange {
  const aligned = alignedOf(join);
  const spans = aligned
    ? [{ from: lastEndFor(aligned, range.from) - aligned.sizeMs, to: firstEndAfter(aligned, range.to) }]
    : lanes.flatMap((lane) => lane.spans);
  const most = range.to - range.from || Infinity;
  const from = Math.max(range.from - most, Math.min(range.from, ...spans.map((span) => span.from)));
  // Room after the last mark would pass for a time with no elements.
  const to = Math.min(range.to + (hasMore ? 0 : most), Math.max(range.to, ...spans.map((span) => span.to)));
  const margin = Math.max(1, (to - from) * 0.02);
  return { from: from - margin, to: to + margin };
}

/** Tumbling windows are bands behind the lanes. Sliding ones overlap, so they are also bars above. */
function drawWindows(windows: AlignedWindows, range: TimeRange, top: number, height: number): Panel {
  const { sizeMs, slideMs } = windows;
  const rows = windows.kind === 'sliding' ? Math.ceil(sizeMs / slideMs) : 0;
  const every = Math.ceil(rows / MAX_WINDOW_ROWS) || 1;
  const first = firstEndAfter(windows, Math.floor(range.from));
  const count = Math.ceil((range.to + sizeMs - first) / (slideMs * every));
  const note = (words: string): string =>
    text(AXIS.right, top + 8, words, { 'text-anchor': 'end', 'font-size': 11, fill: COLOURS.faint });
  if (count > MAX_WINDOWS)
    return { parts: [note('The windows are too narrow to draw at this scale.')], bottom: top + 14 };
  const barsTop = top + (every > 1 ? 14 : 0);
  const barRows = Math.ceil(rows / every);
  const bottom = barsTop + barRows * 7;
  const parts = Array.from({ length: count }, (_, at) => {
    const end = first + at * slideMs * every;
    const [x, right] = [xOf(range, end - sizeMs), xOf(range, end)];
    const title = tooltip(`window ${formatInstant(end - sizeMs)} to ${formatInstant(end)}`);
    const box = { class: 'window', x: x + 1, width: Math.max(0.5, right - x - 2) };
    const band = { y: top, height, fill: COLOURS.window, 'fill-opacity': at % 2 === 0 ? 0.3 : 0.85 };
    if (rows === 0) return tag('rect', { ...box, ...band }, title);
    const edge = tag('line', { x1: right, x2: right, y1: bottom, y2: bottom + height, stroke: COLOURS.window });
    return edge + tag('rect', { ...box, y: barsTop + (at % barRows) * 7, height: 4, rx: 2, fill: '#a9bdd3' }, title);
  });
  return { parts: every > 1 ? [note(`One window in ${every} is drawn.`), ...parts] : parts, bottom };
}

function drawSpans({ matching }: Join, lane: Lane, range: TimeRange, top: number): string[] {
  const x = (time: number): number => rounded(xOf(range, time));
  if (matching.kind !== 'interval') {
    return lane.spans.map(({ from, to }) => {
      const box = { x: x(from), y: top + 3, width: Math.max(1, x(to) - x(from)), height: LANE_HEIGHT - 6, rx: 4 };
      return tag(
        'rect',
        { class: 'window', ...box, fill: COLOURS.window },
        tooltip(`session ${formatInstant(from)} to ${formatInstant(to)}`),
      );
    });
  }
  // A wedge opens from each left element over the times that it would match on the right.
  const wedges = lane.marks
    .filter(({ side, late, count }) => side === 'left' && late < count)
    .map(({ timestamp }) => {
      const { from, to } = partnerRange(matching, 'left', timestamp);
      const d = `M${x(timestamp)} ${top + ROW.left}L${x(from)} ${top + ROW.right}v6H${x(to)}v-6z`;
      return tag('path', { class: 'bounds', d });
    });
  return [
    tag('g', { fill: COLOURS.window, stroke: '#b9c9db', 'stroke-width': 0.5, 'fill-opacity': 0.6 }, wedges.join('')),
  ];
}

function drawMark(join: Join, mark: Mark, range: TimeRange, top: number): string {
  const { side, timestamp, count, late, matched, excerpt } = mark;
  const fates: Fate[] = [
    ...(late < count ? [matched ? ('matched' as const) : ('unmatched' as const)] : []),
    ...(late > 0 ? ['late' as const] : []),
  ];
  const more = count > 1 ? ` and ${count - 1} more` : '';
  const title = tooltip(`${join[side].name}, ${formatInstant(timestamp)}, ${fates.join(' and ')}: ${excerpt}${more}`);
  return fates.map((fate) => symbol(side, fate, xOf(range, timestamp), top + ROW[side], title)).join('');
}

function drawLane(join: Join, lane: Lane, range: TimeRange, top: number): string[] {
  const lefts = lane.marks.filter(({ partners }) => partners.length > 0);
  const rights = new Set(lane.marks.flatMap(({ side, timestamp }) => (side === 'right' ? [timestamp] : [])));
  const links = lefts.flatMap(({ timestamp, partners }) =>
    partners
      .filter((partner) => rights.has(partner))
      .slice(0, Math.ceil(MAX_LINKS_IN_LANE / lefts.length))
      .map((partner) => ({
        x1: xOf(range, timestamp),
        y1: top + ROW.left,
        x2: xOf(range, partner),
        y2: top + ROW.right,
      })),
  );
  const linkStyle = { stroke: COLOURS.match, 'stroke-width': links.length > 20 ? 0.7 : 1.5 };
  return [
    tag('line', { x1: 20, x2: AXIS.right, y1: top, y2: top, stroke: COLOURS.rule }),
    tag(
      'g',
      {},
      tooltip(lane.label) +
        text(AXIS.left - 10, top + LANE_HEIGHT / 2 + 4, clip(lane.label, 15), { 'text-anchor': 'end' }),
    ),
    ...drawSpans(join, lane, range, top),
    ...links.map((ends) => tag('line', { class: 'match', ...ends, ...linkStyle })),
    ...lane.marks.map((mark) => drawMark(join, mark, range, top)),
  ];
}

/** A lane for each key, with the left stream above the right. */
export function drawDetail(join: Join, detail: Detail, top: number): Panel {
  const range = visibleRange(join, detail);
  const height = detail.lanes.length * LANE_HEIGHT;
  const aligned = alignedOf(join);
  const windows = aligned ? drawWindows(aligned, range, top, height) : { parts: [], bottom: top };
  const lanes = detail.lanes.flatMap((lane, at) => drawLane(join, lane, range, windows.bottom + at * LANE_HEIGHT));
  const axisY = windows.bottom + height;
  return { parts: [...windows.parts, ...lanes, ...drawAxis(range, axisY)], bottom: axisY + 40 };
}
