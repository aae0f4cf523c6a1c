import { bySide, type Side } from '../../common/side';
import type { Join, JoinContext } from '../../define/join';
import type { Key } from '../../define/key';
import { matchingOf } from '../../define/shape';
import type { LateRecord } from '../../engine/contracts/records';
import type { Admitted } from '../../engine/ingest/admit';
import type { Matching, Timed } from '../../rules/matching/matching';
import type { Entry } from '../../state/entry';
import { keyToken } from '../../state/hashing';
import type { Observer } from '../observer';
import { Histogram } from './histogram';
import { clip } from './svg';

/** The elements of one side that share a key and a timestamp, which are drawn as one. */
export interface Mark extends Timed {
  readonly token: string;
  readonly label: string;
  /** The start of the first one's JSON. */
  readonly excerpt: string;
  /** It is a version that means that there is no partner. */
  isDelete: boolean;
  count: number;
  late: number;
  matched: boolean;
  /** For a left mark, the calls of the join function that had no partner. */
  alone: number;
  /** For a left mark, the timestamps of some of its partners. */
  readonly partners: number[];
}

const MARKS_PER_SIDE = 3000;
const MAX_PARTNERS = 24;

const labelOf = (key: Key): string => (typeof key === 'string' && /^\S(.*\S)?$/.test(key) ? key : JSON.stringify(key));

/** What a plot is drawn from: counts over the whole run, and its earliest elements in full. */
export class Recording implements Observer {
  readonly elements = bySide(() => new Histogram());
  readonly lateElements = bySide(() => new Histogram());
  readonly calls = new Histogram();
  /** Every element before this has a mark. */
  readonly completeBefore = bySide(() => Infinity);
  private readonly marksById = bySide(() => new Map<string, Mark>());
  readonly matching: Matching;

  constructor(readonly join: Join) {
    this.matching = matchingOf(join);
  }

  get marks(): Mark[] {
    return [...this.marksById.left.values(), ...this.marksById.right.values()].sort(
      (a, b) => a.timestamp - b.timestamp || (a.token < b.token ? -1 : Number(a.token > b.token)),
    );
  }

  admitted(side: Side, batch: readonly Admitted[]): void {
    for (const { entries } of batch) {
      for (const entry of entries) {
        this.elements[side].add(entry.timestamp);
        if (entry.timestamp <= this.completeBefore[side]) this.mark(entry);
      }
    }
  }

  called(_left: unknown, _right: unknown, { key, timestamp, leftTimestamp, rightTimestamp }: JoinContext): void {
    if (leftTimestamp === null || rightTimestamp === null) {
      if (['semi', 'anti', 'coGroup'].includes(this.join.type)) this.calls.add(leftTimestamp ?? timestamp);
      const left = leftTimestamp === null ? undefined : this.find('left', key, leftTimestamp);
      if (left) left.alone += 1;
      return;
    }
    this.calls.add(Math.max(leftTimestamp, rightTimestamp));
    const [left, right] = [this.find('left', key, leftTimestamp), this.find('right', key, rightTimestamp)];
    if (right) right.matched = true;
    if (left) link(left, rightTimestamp);
  }

  late({ side, key, timestamp }: LateRecord): void {
    this.lateElements[side].add(timestamp);
    const mark = key === undefined ? undefined : this.find(side, key, timestamp);
    if (mark) mark.late += 1;
  }

  private find(side: Side, key: Key, timestamp: number): Mark | undefined {
    return timestamp > this.completeBefore[side] ? undefined : this.marksById[side].get(timestamp + keyToken(key));
  }

  private isDelete(json: string): boolean {
    const { matching } = this.join;
    try {
      return 'isDelete' in matching && Boolean(matching.isDelete?.(JSON.parse(json)));
    } catch {
      return false;
    }
  }

  private mark({ side, key, token, timestamp, tag, json }: Entry): void {
    const marks = this.marksById[side];
    const known = marks.get(timestamp + token);
    const isDelete = side === 'right' && this.isDelete(json);
    if (known) return void Object.assign(known, { count: known.count + 1, isDelete });
    // With more keys at one instant than can be kept, a new mark there could be one that was dropped before.
    if (timestamp === this.completeBefore[side]) return;
    const [label, excerpt] = [clip(labelOf(key), 80), clip(json, 160)];
    const mark = {
      side,
      token,
      label,
      timestamp,
      gapMs: tag,
      excerpt,
      isDelete,
      count: 1,
      late: 0,
      matched: false,
      alone: 0,
      partners: [],
    };
    if (marks.set(timestamp + token, mark).size < 2 * MARKS_PER_SIDE) return;
    const earliest = [...marks].sort((a, b) => a[1].timestamp - b[1].timestamp).slice(0, MARKS_PER_SIDE);
    this.marksById[side] = new Map(earliest);
    this.completeBefore[side] = earliest.at(-1)![1].timestamp;
  }
}

/** Notes that a left mark was joined with the right element at `partner`. */
export function link(left: Mark, partner: number): void {
  left.matched = true;
  if (left.partners.length < MAX_PARTNERS && !left.partners.includes(partner)) left.partners.push(partner);
}
