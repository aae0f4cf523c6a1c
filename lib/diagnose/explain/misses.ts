import { type BySide, otherSide } from '../../common/side';
import type { Timed } from '../../rules/matching/matching';
import type { Timeline } from '../../rules/matching/timeline';
import { describeOffset } from '../offset-text';
import { judged, type Judgement, type Verdict } from './finding';

export interface Scene<Element extends Timed = Timed, Late extends Timed = Timed> {
  readonly names: BySide<string>;
  /** The elements that the join took in. */
  readonly timeline: Timeline<Element>;
  /** Those that it found late. */
  readonly late: Timeline<Late>;
  /** Says that the other side has none, such as `has no element with this key`. */
  readonly hasNone: BySide<string>;
}

function nearMiss({ names, timeline }: Scene, element: Timed, verdict: Verdict, nearest?: number): Judgement {
  const detail: Judgement['detail'] = () => {
    const timestamp = nearest ?? timeline.nearest(element)!;
    const reach = timeline.reach(element);
    const missMs = Math.max(0, reach.from - timestamp, timestamp - reach.to);
    const offsetMs = element.side === 'left' ? timestamp - element.timestamp : element.timestamp - timestamp;
    const quietMs = timeline.matching.windows?.merge ? timeline.longestQuiet(element.timestamp, timestamp) : 0;
    const why = timeline.matching.explainMiss({ offsetMs, missMs }, reach, quietMs);
    const reason = `The nearest partner in ${names[otherSide(element.side)]} is ${describeOffset(timestamp - element.timestamp)}, ${why}`;
    return { reason, nearest: { timestamp, missMs } };
  };
  return { verdict, detail };
}

/** For a version of an as-of join that no left element takes. */
export function whySuperseded({ names, timeline }: Scene, version: Timed): Judgement | undefined {
  const { timestamp } = version;
  if (timeline.lastBy('right', timestamp) !== version)
    return judged('superseded', 'Another version with this timestamp was sent after it, and stands for both.');
  const reach = timeline.reach(version);
  const ends = [timeline.within('left', reach, 1)[0], timeline.lastBy('left', reach.to)];
  return ends.some((left) => left && timeline.matching.arePartners(left.timestamp, timestamp))
    ? judged('superseded', `Each element of ${names.left} that it reaches has a closer version.`)
    : undefined;
}

/** Why the join's rules of time give an element no partner. */
export function whyNoPartner(scene: Scene, element: Timed): Judgement {
  const { names, timeline, late, hasNone } = scene;
  const { windows, versions, missVerdict } = timeline.matching;
  const other = otherSide(element.side);
  const reach = timeline.reach(element);
  if (windows && reach.to < element.timestamp) {
    return judged('betweenWindows', 'It falls between two windows, since the slide is longer than the size.');
  }
  const superseded = versions && element.side === 'right' ? whySuperseded(scene, element) : undefined;
  if (superseded) return superseded;
  // A late element just before a session would have opened it.
  if (late.count(other, { ...reach, from: reach.from - (windows?.merge ? element.gapMs : 0) }) > 0) {
    return judged('partnerLate', `Its partner in ${names[other]} was late.`);
  }
  if (timeline.times[other].length === 0) return judged('noPartner', `It has no partner: ${hasNone[other]}.`);
  if (!versions) return nearMiss(scene, element, missVerdict);
  if (element.side === 'right') {
    const distance = describeOffset(timeline.nearest(element)! - element.timestamp);
    return judged('notTaken', `It is in force for no element of ${names.left}. The nearest is ${distance}.`);
  }
  const tooFar = versions.take(element.timestamp, timeline.times.right, Infinity);
  return nearMiss(scene, element, tooFar === undefined ? 'noVersion' : missVerdict, tooFar);
}

/** Names the version that a left element of an as-of join takes, and why that one. */
export function versionText({ names, timeline }: Scene, left: Timed, version: Timed & { location?: string }): string {
  const { versions } = timeline.matching;
  const best = timeline.partnersOf(left)[0]!;
  const why = best === version ? `, ${versions!.choice}` : ', since a better one came only after it was decided';
  const where = version.location ? ` (${version.location})` : '';
  return `the version in ${names.right} that is ${describeOffset(version.timestamp - left.timestamp)}${where}${why}`;
}
