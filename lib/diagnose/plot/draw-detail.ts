import { otherSide, type Side } from '../../common/side';
import { type Join, reportsPairs } from '../../define/join';
import type { TimeRange } from '../../rules/bounds';
import type { Matching } from '../../rules/matching/matching';
import { formatInstant } from '../../rules/time/instant';
import { firstEndAfter, type GridWindows, lastEndFor, startOf } from '../../rules/windows/assigners';
import type { Detail, Lane } from './lanes';
import type { Mark, Recording } from './recording';
import { AXIS, clip, COLOURS, type Panel, rounded, tag, text, tooltip } from './svg';
import { drawAxis, xOf } from './time-axis';

export type Fate = 'matched' | 'unmatched' | 'late';

const LANE_HEIGHT = 46;
const ROW = { left: 11, right: 35 };
const MAX_WINDOWS = 120;
const MAX_WINDOW_ROWS = 6;
const MAX_LINKS_IN_LANE = 160;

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
export function visibleRange({ windows }: Matching, { lanes, range, hasMore }: Detail): TimeRange {
  const grid = windows?.grid;
  const spans = grid
    ? [{ from: startOf(grid, lastEndFor(grid, range.from)), to: firstEndAfter(grid, range.to) }]
    : lanes.flatMap((lane) => lane.spans).filter(({ origin }) => !origin || origin.timestamp >= range.from);
  const edges = spans.flatMap(({ from, to }) => [from, to]).filter(Number.isFinite);
  const most = range.to - range.from || Infinity;
  const from = Math.max(range.from - most, Math.min(range.from, ...edges));
  // Room after the last mark would pass for a time with no elements.
  const to = Math.min(range.to + (hasMore ? 0 : most), Math.max(range.to, ...edges));
  const margin = Math.max(1, (to - from) * 0.02);
  return { from: from - margin, to: to + margin };
}

/** Tumbling windows are bands behind the lanes. Sliding ones overlap, so they are also bars above. */
function drawWindows(windows: GridWindows, range: TimeRange, top: number, height: number): Panel {
  const rows = windows.kind === 'sliding' ? Math.ceil(windows.sizeMs / windows.slideMs) : 0;
  const every = Math.ceil(rows / MAX_WINDOW_ROWS) || 1;
  const ends: number[] = [];
  const skippedMs = windows.kind === 'sliding' ? (every - 1) * windows.slideMs : 0;
  let next = firstEndAfter(windows, Math.floor(range.from));
  for (
    ;
    startOf(windows, next) < range.to && ends.length <= MAX_WINDOWS;
    next = firstEndAfter(windows, next + skippedMs)
  )
    ends.push(next);
  const note = (words: string): string =>
    text(AXIS.right, top + 8, words, { 'text-anchor': 'end', 'font-size': 11, fill: COLOURS.faint });
  if (ends.length > MAX_WINDOWS)
    return { parts: [note('The windows are too narrow to draw at this scale.')], bottom: top + 14 };
  const barsTop = top + (every > 1 ? 14 : 0);
  const barRows = Math.ceil(rows / every);
  const bottom = barsTop + barRows * 7;
  const parts = ends.map((end, at) => {
    const start = startOf(windows, end);
    const [x, right] = [xOf(range, start), xOf(range, end)];
    const title = tooltip(`window ${formatInstant(start)} to ${formatInstant(end)}`);
    const box = { class: 'window', x: x + 1, width: Math.max(0.5, right - x - 2) };
    const band = { y: top, height, fill: COLOURS.window, 'fill-opacity': at % 2 === 0 ? 0.3 : 0.85 };
    if (rows === 0) return tag('rect', { ...box, ...band }, title);
    const edge = tag('line', { x1: right, x2: right, y1: bottom, y2: bottom + height, stroke: COLOURS.window });
    return edge + tag('rect', { ...box, y: barsTop + (at % barRows) * 7, height: 4, rx: 2, fill: '#a9bdd3' }, title);
  });
  return { parts: every > 1 ? [note(`One window in ${every} is drawn.`), ...parts] : parts, bottom };
}

function drawSpans({ spans }: Lane, range: TimeRange, top: number): string[] {
  const x = (time: number): number => rounded(xOf(range, time));
  const shapes = spans.map(({ from, to, origin }) => {
    if (!origin) {
      const box = { x: x(from), y: top + 3, width: Math.max(1, x(to) - x(from)), height: LANE_HEIGHT - 6, rx: 4 };
      const title = tooltip(`session ${formatInstant(from)} to ${formatInstant(to)}`);
      return tag('rect', { class: 'window', ...box, fill: COLOURS.window }, title);
    }
    // A wedge opens from an element over the times that it would match on the other side.
    const [tip, base] = [top + ROW[origin.side], top + ROW[otherSide(origin.side)]];
    const lip = Math.sign(base - tip) * 6;
    return tag('path', {
      class: 'bounds',
      d: `M${x(origin.timestamp)} ${tip}L${x(from)} ${base}v${lip}H${x(to)}v${-lip}z`,
    });
  });
  if (!spans[0]?.origin) return shapes;
  return [
    tag('g', { fill: COLOURS.window, stroke: '#b9c9db', 'stroke-width': 0.5, 'fill-opacity': 0.6 }, shapes.join('')),
  ];
}

function drawMark(join: Join, mark: Mark, range: TimeRange, top: number): string {
  const { side, timestamp, count, late, matched, excerpt, isDelete } = mark;
  const fates: Fate[] = [
    ...(late < count ? [matched ? ('matched' as const) : ('unmatched' as const)] : []),
    ...(late > 0 ? ['late' as const] : []),
  ];
  const more = count > 1 ? ` and ${count - 1} more` : '';
  const title = tooltip(
    `${join[side].name}, ${formatInstant(timestamp)}, ${isDelete ? 'a delete' : fates.join(' and ')}: ${excerpt}${more}`,
  );
  const [x, y] = [xOf(range, timestamp), top + ROW[side]];
  const remark = [timestamp < range.from && 'older', isDelete && 'delete'].filter(Boolean).join(' ');
  const label = remark && text(x - 7, y + 4, remark, { 'text-anchor': 'end', 'font-size': 9, fill: COLOURS.faint });
  return fates.map((fate) => symbol(side, fate, x, y, title)).join('') + label;
}

/** A semi or anti join does not say for which of an element's partners in time `on()` held, so its links are dashed. */
export const linkDashes = ({ condition, type }: Join): string | undefined =>
  condition && !reportsPairs(type) ? '3 2' : undefined;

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
  const width = links.length > 20 ? 0.7 : 1.5;
  const linkStyle = { stroke: COLOURS.match, 'stroke-width': width, 'stroke-dasharray': linkDashes(join) };
  return [
    tag('line', { x1: 20, x2: AXIS.right, y1: top, y2: top, stroke: COLOURS.rule }),
    tag(
      'g',
      {},
      tooltip(lane.label) +
        text(AXIS.left - 10, top + LANE_HEIGHT / 2 + 4, clip(lane.label, 15), { 'text-anchor': 'end' }),
    ),
    ...drawSpans(lane, range, top),
    ...links.map((ends) => tag('line', { class: 'match', ...ends, ...linkStyle })),
    ...lane.marks.map((mark) => drawMark(join, mark, range, top)),
  ];
}

/** A lane for each key, with the left stream above the right. */
export function drawDetail({ join, matching }: Recording, detail: Detail, top: number): Panel {
  const range = visibleRange(matching, detail);
  const height = detail.lanes.length * LANE_HEIGHT;
  const grid = matching.windows?.grid;
  const windows = grid ? drawWindows(grid, range, top, height) : { parts: [], bottom: top };
  const lanes = detail.lanes.flatMap((lane, at) => drawLane(join, lane, range, windows.bottom + at * LANE_HEIGHT));
  const axisY = windows.bottom + height;
  return { parts: [...windows.parts, ...lanes, ...drawAxis(range, axisY)], bottom: axisY + 40 };
}
