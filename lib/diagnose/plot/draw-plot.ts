import { SIDES } from '../../common/side';
import { counted } from '../../common/text';
import { totals } from '../summary/summarise';
import type { Tally } from '../summary/tally';
import { drawDetail, linkDashes, symbol, visibleRange } from './draw-detail';
import { drawOverview } from './draw-overview';
import { chooseDetail } from './lanes';
import type { Recording } from './recording';
import { clip, COLOURS, type Panel, tag, text, tooltip, WIDTH } from './svg';

const MARGIN = 20;
const CHARACTER_WIDTH = 7;

function drawLegend({ join, matching }: Recording, y: number): string[] {
  const link = { stroke: COLOURS.match, 'stroke-width': 1.5, 'stroke-dasharray': linkDashes(join) };
  const items: [string, (x: number) => string][] = [
    ...SIDES.map((side): [string, (x: number) => string] => [
      clip(join[side].name, 24),
      (x) => symbol(side, 'matched', x, y),
    ]),
    [
      linkDashes(join) ? 'possible match' : 'match',
      (x) => tag('line', { x1: x - 6, x2: x + 6, y1: y - 5, y2: y + 5, ...link }),
    ],
    ['unmatched', (x) => symbol('left', 'unmatched', x - 10, y) + symbol('right', 'unmatched', x + 2, y)],
    ['late', (x) => symbol('left', 'late', x, y)],
    [matching.legend, (x) => tag('rect', { x: x - 8, y: y - 6, width: 14, height: 12, fill: COLOURS.window })],
  ];
  let next = MARGIN + 6;
  return items.map(([label, icon]) => {
    const x = next;
    next += 46 + label.length * CHARACTER_WIDTH;
    // Without its class, a symbol here is not taken for an element by a program that reads the plot.
    return icon(x).replace(/ class="\w+"/g, '') + text(x + 12, y + 4, label);
  });
}

function drawPanels(recording: Recording, tally: Tally, top: number): Panel {
  const caption = (y: number, words: string): string => text(MARGIN, y + 10, words, { fill: COLOURS.faint });
  const detail = chooseDetail(recording);
  if (!detail) return { parts: [caption(top, 'There are no elements to draw.')], bottom: top + 30 };
  const shown = detail.lanes.flatMap(({ marks }) => marks).reduce((total, { count }) => total + count, 0);
  if (shown === tally.sides.left.elements + tally.sides.right.elements) return drawDetail(recording, detail, top);
  const overview = drawOverview(recording, tally, visibleRange(recording.matching, detail), top + 14);
  const excerpt = drawDetail(recording, detail, overview.bottom + 22);
  const parts = [
    caption(top, `The whole run, as counts over time${tally.lateCount > 0 ? ', with late elements in red' : ''}`),
    ...overview.parts,
    caption(
      overview.bottom,
      `Inside the dashed frame: ${counted(shown, 'element')} of ${counted(detail.lanes.length, 'key')}`,
    ),
    ...excerpt.parts,
  ];
  return { parts, bottom: excerpt.bottom };
}

/** A run as an SVG document, with no script and nothing to fetch. */
export function drawPlot(recording: Recording, tally: Tally): string {
  const { join } = recording;
  const names = SIDES.map((side) => clip(join[side].name, 24));
  const title = `${names.join(' and ')}: ${join.type === 'coGroup' ? 'coGroup' : `${join.type} join`}, ${recording.matching.name}${join.condition ? ', with on()' : ''}`;
  const counts = SIDES.map((side) => counted(tally.sides[side].elements, `${side} element`));
  const { parts, bottom } = drawPanels(recording, tally, 92);
  const content = [
    tooltip(title),
    tag('rect', { width: WIDTH, height: bottom, fill: '#fff' }),
    text(MARGIN, 28, title, { 'font-size': 16, 'font-weight': 'bold' }),
    text(MARGIN, 48, [...counts, totals(tally)].join(', '), { fill: COLOURS.faint }),
    ...drawLegend(recording, 71),
    ...parts,
  ];
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    width: WIDTH,
    height: bottom,
    viewBox: `0 0 ${WIDTH} ${bottom}`,
    role: 'img',
    'font-family': 'Helvetica, Arial, sans-serif',
    'font-size': 12,
  };
  return `${tag('svg', attributes, `\n${content.filter((part) => part !== '').join('\n')}\n`)}\n`;
}
