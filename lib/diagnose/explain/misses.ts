import { formatDuration } from '../../common/duration';
import { type BySide, otherSide } from '../../common/side';
import type { Bounds, TimeRange } from '../../rules/bounds';
import { formatInstant } from '../../rules/time/instant';
import { type Detail, judged, type Judgement } from './finding';
import type { Timed, Timeline } from './timeline';

export interface Scene {
  readonly names: BySide<string>;
  /** The elements that the join took in. */
  readonly timeline: Timeline;
  /** Those that it found late. */
  readonly late: Timeline;
  /** Says that the other side has none, such as `has no element with this key`. */
  readonly hasNone: BySide<string>;
}

const span = ({ from }: TimeRange, end: number): string => `${formatInstant(from)} to ${formatInstant(end)}`;

function widerBounds({ lowerMs, upperMs }: Bounds, offsetMs: number): string {
  const bounds = [Math.min(lowerMs, offsetMs), Math.max(upperMs, offsetMs)].map((ms) => `'${formatDuration(ms)}'`);
  return `between(${bounds.join(', ')}), inclusive, would take it.`;
}

function nearMiss({ names, timeline }: Scene, element: Timed): Detail {
  const { matching } = timeline;
  const nearest = timeline.nearest(element)!;
  const afterMs = nearest.timestamp - element.timestamp;
  const distance =
    afterMs === 0 ? 'at the same time' : `${formatDuration(Math.abs(afterMs))} ${afterMs < 0 ? 'earlier' : 'later'}`;
  const partner = `The nearest partner in ${names[otherSide(element.side)]} is ${distance}`;
  const reach = timeline.reach(element);
  let why: string;
  if (matching.kind === 'interval') {
    const offsetMs = element.side === 'left' ? afterMs : -afterMs;
    why = `${formatDuration(nearest.missMs)} outside the bound. ${widerBounds(matching, offsetMs)}`;
  } else if (matching.kind === 'asOf') {
    why = 'out of its reach.';
  } else if (matching.assigner.kind === 'session') {
    const gap = formatDuration(timeline.longestQuiet(element.timestamp, nearest.timestamp));
    why = `in a different session: this one is ${span(reach, reach.to)}. A gap of '${gap}' would make them one.`;
  } else {
    const own = matching.assigner.kind === 'sliding' ? "this element's windows cover" : 'this one is';
    why = `in a different window: ${own} ${span(reach, reach.to + 1)}. An interval join has no such edges.`;
  }
  return { reason: `${partner}, ${why}`, nearest };
}

/** Why the windows or bounds give an element no partner. */
export function whyNoPartner(scene: Scene, element: Timed): Judgement {
  const { names, timeline, late, hasNone } = scene;
  const { matching } = timeline;
  const other = otherSide(element.side);
  const reach = timeline.reach(element);
  if (matching.kind === 'window' && reach.to < element.timestamp) {
    return judged('betweenWindows', 'It falls between two windows, since the slide is longer than the size.');
  }
  // A late element just before a session would have opened it.
  const gapMs = matching.kind === 'window' && matching.assigner.kind === 'session' ? element.gapMs : 0;
  if (late.count(other, { ...reach, from: reach.from - gapMs }) > 0) {
    return judged('partnerLate', `Its partner in ${names[other]} was late.`);
  }
  if (timeline.times[other].length === 0) return judged('noPartner', `It has no partner: ${hasNone[other]}.`);
  const windowVerdict =
    matching.kind === 'window' && matching.assigner.kind === 'session' ? 'differentSession' : 'differentWindow';
  return {
    verdict: matching.kind === 'interval' ? 'outsideBound' : windowVerdict,
    detail: () => nearMiss(scene, element),
  };
}
