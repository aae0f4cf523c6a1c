import { bySide, type Side, SIDES } from '../../common/side';
import { warningKind } from '../../common/warnings';
import type { Join, JoinContext } from '../../define/join';
import { matchingOf } from '../../define/shape';
import type { LateRecord, RejectedRecord } from '../../engine/contracts/records';
import type { Admitted } from '../../engine/ingest/admit';
import type { Matching } from '../../rules/matching/matching';
import type { Observer, Outcome } from '../observer';
import { KeySample } from './key-sample';

const MAX_WARNINGS = 10;

export class SideTally {
  /** Those that were accepted, late ones too. */
  elements = 0;
  late = 0;
  /** Rows that never became elements. */
  rejected = 0;
  /** Those that the stream's filters left out. */
  filtered = 0;
  earliest = Infinity;
  newest = -Infinity;
  /** The furthest that an element came behind the newest before it. */
  disorderMs = 0;
  unitWarning?: string;
}

/** The counts and samples that a run's summary is made from. */
export class Tally implements Observer {
  readonly sides = bySide(() => new SideTally());
  readonly sample = new KeySample();
  results = 0;
  rejected = 0;
  /** Calls of the join function, and those that ended in a rejection. */
  calls = 0;
  failedCalls = 0;
  /** The first of each kind, but for those about timestamps, which each side keeps. */
  readonly warnings = new Map<string, string>();
  /** What `on()` or `isDelete` made of partners in time. */
  readonly tests: Record<Outcome, number> = { passed: 0, refused: 0, failed: 0 };
  readonly matching: Matching;
  private pairs = 0;

  constructor(readonly join: Join) {
    this.matching = matchingOf(join);
  }

  /** Pairs, or for joins that give no pairs, the elements that had a partner. */
  get matches(): number {
    const { elements, late } = this.sides.left;
    if (this.join.type === 'anti') return Math.max(0, elements - late - this.calls - this.tests.failed);
    return this.join.type === 'semi' ? this.calls : this.pairs;
  }

  get lateCount(): number {
    return this.sides.left.late + this.sides.right.late;
  }

  admitted(side: Side, batch: readonly Admitted[]): void {
    const tally = this.sides[side];
    for (const { entries, warning, doubtsTime, filtered = 0, superseded } of batch) {
      if (doubtsTime) tally.unitWarning ??= warning;
      else if (warning) this.warn(warning);
      tally.filtered += filtered;
      tally.elements += superseded?.length ?? 0;
      for (const entry of entries) {
        const { timestamp } = entry;
        tally.elements += 1;
        if (timestamp < tally.earliest) tally.earliest = timestamp;
        if (timestamp > tally.newest) tally.newest = timestamp;
        else tally.disorderMs = Math.max(tally.disorderMs, tally.newest - timestamp);
        this.sample.add(entry);
      }
    }
  }

  called(left: unknown, right: unknown, { leftTimestamp, rightTimestamp }: JoinContext): void {
    this.calls += 1;
    if (this.join.type === 'coGroup') this.pairs += (left as unknown[]).length * (right as unknown[]).length;
    else if (leftTimestamp !== null && rightTimestamp !== null) this.pairs += 1;
  }

  tested(outcome: Outcome): void {
    this.tests[outcome] += 1;
  }

  warn(warning: string): void {
    const kind = warningKind(warning);
    const isAboutTime = SIDES.some((side) => warningKind(this.sides[side].unitWarning ?? '') === kind);
    if (!isAboutTime && !this.warnings.has(kind) && this.warnings.size < MAX_WARNINGS) this.warnings.set(kind, warning);
  }

  late({ side }: LateRecord): void {
    this.sides[side].late += 1;
  }

  reject({ side, stage }: RejectedRecord): void {
    this.rejected += 1;
    if (side === 'both') this.failedCalls += 1;
    else if (stage === 'ingest') this.sides[side].rejected += 1;
  }
}
