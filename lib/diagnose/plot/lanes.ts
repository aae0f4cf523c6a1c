import { groupBy } from '../../common/batching';
import { reportsPairs } from '../../define/join';
import { matchesLateElements } from '../../engine/kinds/lateness';
import type { TimeRange } from '../../rules/bounds';
import type { Span } from '../../rules/matching/matching';
import { Timeline } from '../../rules/matching/timeline';
import { link, type Mark, type Recording } from './recording';

/** One key's marks, in time order. */
export interface Lane {
  readonly label: string;
  readonly marks: readonly Mark[];
  readonly spans: readonly Span[];
}

export interface Detail {
  readonly lanes: readonly Lane[];
  /** From the first mark to the last. */
  readonly range: TimeRange;
  /** Some lane has later marks than are shown. */
  readonly hasMore: boolean;
}

const WHOLE = { lanes: 24, marks: 300, marksInLane: 80 };
const EXCERPT = { lanes: 10, marks: 150, marksInLane: 40 };

const isOnTime = ({ count, late }: Mark): boolean => late < count;

/** Semi and anti joins and coGroups are not called with pairs, so theirs are worked out from the times. */
function inferMatches({ join, matching }: Recording, marks: readonly Mark[]): void {
  const countsLate = !matching.windows && matchesLateElements(join.type);
  const timeline = new Timeline(matching, countsLate ? marks : marks.filter(isOnTime));
  // Where time is not all that decides, the calls say which left elements had a partner.
  const hadPartner = ({ alone, count, late }: Mark): boolean =>
    (matching.windows && !join.condition) || (join.type === 'semi' ? alone > 0 : alone < count - late);
  for (const left of timeline.elements.left.filter(hadPartner)) {
    for (const right of timeline.partnersOf(left)) {
      link(left, right.timestamp);
      right.matched = true;
    }
  }
}

/** The marks from just before the first match, for as long as their lanes stay readable. */
function excerptOf(all: readonly Mark[], byKey: ReadonlyMap<string, Mark[]>, recording: Recording): Mark[] {
  const firstMatch = Math.max(
    0,
    all.findIndex(({ matched }) => matched),
  );
  const start = Math.max(0, firstMatch - 3);
  const tokens = new Set<string>();
  for (let at = start; at < all.length && tokens.size < EXCERPT.lanes; at++) tokens.add(all[at]!.token);
  const from = all[start]!.timestamp;
  const end = Math.min(recording.completeBefore.left, recording.completeBefore.right);
  const shown = (mark: Mark): boolean => mark.timestamp >= from && (mark.timestamp <= end || end < from);
  const fullAt = [...tokens].map(
    (token) => byKey.get(token)!.filter(shown)[EXCERPT.marksInLane]?.timestamp ?? Infinity,
  );
  const to = Math.min(...fullAt);
  return all.filter((mark) => tokens.has(mark.token) && shown(mark) && mark.timestamp <= to).slice(0, EXCERPT.marks);
}

/** All of a small run, or an excerpt of a large one. Nothing if there were no elements. */
export function chooseDetail(recording: Recording): Detail | undefined {
  const { join, matching, marks: all } = recording;
  if (all.length === 0) return undefined;
  const byKey = groupBy(all, ({ token }) => token);
  if (!reportsPairs(join.type)) for (const marks of byKey.values()) inferMatches(recording, marks);
  const fits =
    all.length <= WHOLE.marks &&
    byKey.size <= WHOLE.lanes &&
    [...byKey.values()].every(({ length }) => length <= WHOLE.marksInLane);
  const chosen = fits ? all : excerptOf(all, byKey, recording);
  const range = { from: chosen[0]!.timestamp, to: chosen.at(-1)!.timestamp };
  const lanes = [...groupBy(chosen, ({ token }) => token)].map(([token, marks]) => ({
    label: marks[0]!.label,
    marks,
    spans: matching
      .spans(byKey.get(token)!.filter(isOnTime))
      .filter(({ origin, from, to }) =>
        origin ? marks.includes(origin as Mark) : from <= range.to && to >= range.from,
      ),
  }));
  const hasMore = lanes.some(({ marks }) => marks.at(-1) !== byKey.get(marks[0]!.token)!.at(-1));
  return { lanes, range, hasMore };
}
