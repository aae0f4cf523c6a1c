import { groupBy } from '../../common/batching';
import { reportsPairs } from '../../define/join';
import { matchesLateElements } from '../../engine/kinds/lateness';
import type { TimeRange } from '../../rules/bounds';
import type { Span, Timed } from '../../rules/matching/matching';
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
  /** From the first mark to the last. An old version that is still in force lies before it. */
  readonly range: TimeRange;
  /** Some lane has later marks than are shown. */
  readonly hasMore: boolean;
}

const WHOLE = { lanes: 24, marks: 300, marksInLane: 80 };
const EXCERPT = { lanes: 10, marks: 150, marksInLane: 40 };

const isLeft = ({ side }: Mark): boolean => side === 'left';
const isOnTime = ({ count, late }: Mark): boolean => late < count;

/** Semi and anti joins and coGroups are not called with pairs, so theirs are worked out from the times. */
function inferMatches({ join, matching, completeBefore }: Recording, marks: readonly Mark[]): void {
  const countsLate = !matching.windows && matchesLateElements(join.type);
  const timeline = new Timeline(matching, countsLate ? marks : marks.filter(isOnTime));
  // Where time is not all that decides, the calls say which left elements had a partner.
  const hadPartner = ({ alone, count, late }: Mark): boolean =>
    (matching.windows && !join.condition) || (join.type === 'semi' ? alone > 0 : alone < count - late);
  for (const left of timeline.elements.left.filter(hadPartner)) {
    // Its version may be one that has no mark.
    if (matching.versions && left.timestamp > completeBefore.right) left.matched = true;
    for (const right of left.matched ? [] : timeline.partnersOf(left)) {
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

/** An as-of join's versions may be years old, and would squeeze all else into one spot. */
function withoutOldVersions(marks: readonly Mark[], fits: boolean): readonly Mark[] {
  const [first, last] = [marks.find(isLeft)?.timestamp ?? -Infinity, marks.findLast(isLeft)?.timestamp ?? Infinity];
  const from = fits ? first - (last - first || Infinity) : first;
  return marks.filter(({ timestamp }) => timestamp >= from);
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
  const recent = matching.versions ? withoutOldVersions(all, fits) : all;
  const chosen = fits ? recent : excerptOf(recent, byKey, recording);
  const range = { from: chosen[0]!.timestamp, to: chosen.at(-1)!.timestamp };
  const knowsOld = matching.versions && recording.completeBefore.right >= range.from;
  const lanes = [...groupBy(chosen, ({ token }) => token)].map(([token, inRange]): Lane => {
    const ofKey = byKey.get(token)!;
    const old = knowsOld ? ofKey.findLast((mark) => !isLeft(mark) && mark.timestamp < range.from) : undefined;
    const marks = old ? [old, ...inRange] : inRange;
    const origins = new Set<Timed>(marks.filter(({ isDelete }) => !isDelete));
    const spans = matching
      .spans(ofKey.filter(isOnTime))
      .filter(({ origin, from, to }) => (origin ? origins.has(origin) : from <= range.to && to >= range.from));
    return { label: marks[0]!.label, marks, spans };
  });
  const hasMore = lanes.some(({ marks }) => marks.at(-1) !== byKey.get(marks[0]!.token)!.at(-1));
  return { lanes, range, hasMore };
}
