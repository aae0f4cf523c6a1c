import { groupBy } from '../../common/batching';
import { type Join, reportsPairs } from '../../define/join';
import { partnerRange, type TimeRange } from '../../rules/bounds';
import { arePartners } from '../summary/reach';
import { link, type Mark, type Recording } from './recording';

/** One key's marks, in time order. */
export interface Lane {
  readonly label: string;
  readonly marks: readonly Mark[];
  /** Its sessions, or the bounds of its left elements. Aligned windows belong to no lane. */
  readonly spans: readonly TimeRange[];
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

function sessionsOf(marks: readonly Mark[]): TimeRange[] {
  const sessions: { from: number; to: number }[] = [];
  for (const { timestamp, gapMs } of marks.filter(isOnTime)) {
    const last = sessions.at(-1);
    if (last && timestamp <= last.to) last.to = Math.max(last.to, timestamp + gapMs);
    else sessions.push({ from: timestamp, to: timestamp + gapMs });
  }
  return sessions;
}

function spansOf({ matching }: Join, marks: readonly Mark[]): TimeRange[] {
  if (matching.kind === 'window') return matching.assigner.kind === 'session' ? sessionsOf(marks) : [];
  if (matching.kind === 'asOf') return [];
  const lefts = marks.filter((mark) => mark.side === 'left' && isOnTime(mark));
  return lefts.map(({ timestamp }) => partnerRange(matching, 'left', timestamp));
}

/** Semi and anti joins and coGroups are not called with pairs, so theirs are worked out from the times. */
function inferMatches(join: Join, marks: readonly Mark[]): void {
  const hasSessions = join.matching.kind === 'window' && join.matching.assigner.kind === 'session';
  const sessions = hasSessions ? sessionsOf(marks) : [];
  const [lefts, rights] = ['left', 'right'].map((side) => marks.filter((mark) => mark.side === side && isOnTime(mark)));
  for (const left of lefts!) {
    const session = sessions.find(({ to }) => left.timestamp < to);
    for (const right of rights!) {
      const { timestamp } = right;
      if (session ? timestamp < session.from || timestamp >= session.to : !arePartners(join, left.timestamp, timestamp))
        continue;
      link(left, timestamp);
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
  const { join, marks: all } = recording;
  if (all.length === 0) return undefined;
  const byKey = groupBy(all, ({ token }) => token);
  if (!reportsPairs(join.type)) for (const marks of byKey.values()) inferMatches(join, marks);
  const fits =
    all.length <= WHOLE.marks &&
    byKey.size <= WHOLE.lanes &&
    [...byKey.values()].every(({ length }) => length <= WHOLE.marksInLane);
  const chosen = fits ? all : excerptOf(all, byKey, recording);
  const range = { from: chosen[0]!.timestamp, to: chosen.at(-1)!.timestamp };
  const lanes = [...groupBy(chosen, ({ token }) => token)].map(([token, marks]) => ({
    label: marks[0]!.label,
    marks,
    spans: spansOf(join, join.matching.kind === 'interval' ? marks : byKey.get(token)!).filter(
      ({ from, to }) => join.matching.kind === 'interval' || (from <= range.to && to >= range.from),
    ),
  }));
  const hasMore = lanes.some(({ marks }) => marks.at(-1) !== byKey.get(marks[0]!.token)!.at(-1));
  return { lanes, range, hasMore };
}
