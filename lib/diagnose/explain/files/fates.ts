import { messageOf } from '../../../common/errors';
import { showProgress } from '../../../common/notices';
import { counted } from '../../../common/text';
import { type Join, reportsPairs } from '../../../define/join';
import { matchingOf } from '../../../define/shape';
import { Timeline } from '../../../rules/matching/timeline';
import type { FileElement } from './read-key';
import { type KeyRun, rerun } from './rerun';

/** What the engine did with one element. */
export interface Fate {
  lateReason?: string;
  /** It was in a window when that fired. */
  fired?: boolean;
  /** Time brought it together with an element of the other side. */
  met?: boolean;
  /** And `on()` held for the two, if the join has one. */
  matched?: boolean;
  /** There were too many pairs to try `on()` on all of its own. */
  untried?: boolean;
  evicted?: boolean;
  /** In an as-of join: the version that a left element took, and how many took a right one. */
  version?: FileElement;
  takers: number;
  isDelete?: boolean;
  /** The join function was called with it. */
  called?: boolean;
  results: number;
  failure?: string;
}

/** A key with more pairs than this would take longer to join than anyone would wait for an explanation. */
const MAX_CALLS = 200_000;
const MAX_LATE_PARTNERS = 200;
const MAX_TRIES = 5_000_000;

/** Runs the key twice: once to see what meets, at a cost that grows with its elements, and once for its results. */
export class Fates {
  calledFunction = false;
  /** The elements that were on time, and the others. */
  timeline!: Timeline<FileElement>;
  late!: Timeline<FileElement>;
  readonly notes = new Set<string>();
  private readonly fates = new Map<FileElement, Fate>();
  private readonly join: Join;
  private pairs = 0;
  private tries = 0;

  private constructor(private readonly run: KeyRun) {
    this.join = run.join;
    for (const element of run.elements) this.fates.set(element, { results: 0, takers: 0 });
  }

  static async find(run: KeyRun): Promise<Fates> {
    showProgress(`Following ${counted(run.elements.length, 'element')}`);
    const fates = new Fates(run);
    await fates.findMeetings();
    await fates.findResults();
    fates.findLateMatches();
    return fates;
  }

  of(element: FileElement): Fate {
    return this.fates.get(element)!;
  }

  private async findMeetings(): Promise<void> {
    const matching = matchingOf(this.join);
    // Each type is the one that shows the most for the fewest calls. An interval join shows only what is late.
    const type = matching.windows ? 'coGroup' : matching.versions ? 'leftOuter' : 'anti';
    let sawMeetings = type !== 'anti';
    await rerun(this.run, type, {
      byTimeAlone: true,
      called: (left, right) => {
        this.pairs += left.length * right.length;
        for (const element of [...left, ...right]) this.of(element).fired = true;
        if (matching.versions && right[0]) {
          this.of(left[0]!).version = right[0];
          this.of(right[0]).takers += 1;
        }
        this.meet(left, right);
      },
      evicted: (element) => (this.of(element).evicted = true),
      late: (element, reason) => (this.of(element).lateReason = reason),
      failed: (_elements, { reason }) => {
        if (/^The (trigger|evictor) failed/.test(reason)) this.notes.add(reason);
        else sawMeetings = false;
      },
    });
    const { elements } = this.run;
    const those = (areLate: boolean): FileElement[] =>
      elements.filter((element) => (this.of(element).lateReason !== undefined) === areLate);
    const timeline = (this.timeline = new Timeline(matching, those(false)));
    this.late = new Timeline(matching, those(true));
    if (sawMeetings) return;
    this.pairs =
      elements.reduce((total, element) => total + (this.isOnTime(element) ? timeline.partners(element) : 0), 0) / 2;
    for (const element of those(false)) {
      const [fate, limit] = [this.of(element), this.join.condition && this.tries < MAX_TRIES ? Infinity : 1];
      const partners = fate.matched ? [] : timeline.partnersOf(element, limit);
      if (element.side === 'left') this.meet([element], partners);
      else this.meet(partners, [element]);
    }
  }

  private isOnTime(element: FileElement): boolean {
    return this.of(element).lateReason === undefined;
  }

  private async findResults(): Promise<void> {
    const { join } = this;
    const triesEachPair = (reportsPairs(join.type) || join.condition) && !this.timeline.matching.versions;
    this.calledFunction = !triesEachPair || this.pairs <= MAX_CALLS;
    if (!this.calledFunction) {
      const pairs = counted(this.pairs, 'pair');
      return void this.notes.add(
        `The key has ${pairs}, so the join function was not called and results are not counted.`,
      );
    }
    const argument = (side: readonly FileElement[]): unknown =>
      join.type === 'coGroup' ? side.map(({ entry }) => entry.value) : side[0] ? side[0].entry.value : null;
    await rerun(this.run, join.type, {
      called: (left, right, context, out) => {
        const isPair = left.length > 0 && right.length > 0;
        for (const element of [...left, ...right])
          Object.assign(this.of(element), { called: true }, isPair && { met: true, matched: true });
        return join.process(argument(left), argument(right), context, out);
      },
      deleted: (version) => (this.of(version).isDelete = true),
      result: (named) => named.forEach((element) => (this.of(element).results += 1)),
      failed: (named, { reason }) => {
        if (!this.notes.has(reason)) for (const element of named) this.of(element).failure ??= reason;
      },
    });
  }

  /** A semi or anti interval join names no pairs. What it did with a left element shows whether a late one counted. */
  private findLateMatches(): void {
    const { timeline, late } = this;
    const { type } = this.join;
    if (reportsPairs(type) || timeline.matching.windows || timeline.matching.versions || !this.calledFunction) return;
    for (const left of [...timeline.elements.left, ...late.elements.left]) {
      const { called, failure } = this.of(left);
      const isOnTime = this.isOnTime(left);
      if (type === 'semi' ? !called : called || failure !== undefined || !isOnTime) continue;
      if (isOnTime && this.of(left).matched) continue;
      this.meet(
        [left],
        [...late.partnersOf(left, MAX_LATE_PARTNERS), ...timeline.partnersOf(left, isOnTime ? 0 : MAX_LATE_PARTNERS)],
      );
    }
  }

  /** Notes that time has brought each of `lefts` together with each of `rights`, and tries the condition on them. */
  private meet(lefts: readonly FileElement[], rights: readonly FileElement[]): void {
    if (lefts.length === 0 || rights.length === 0) return;
    const { condition } = this.join;
    const fates = [...lefts, ...rights].map((element) => this.of(element));
    for (const fate of fates) Object.assign(fate, { met: true }, !condition && { matched: true });
    if (!condition) return;
    for (const left of lefts) {
      if (this.tries >= MAX_TRIES) return fates.forEach((fate) => (fate.untried = true));
      for (const right of rights) {
        const [ofLeft, ofRight] = [this.of(left), this.of(right)];
        this.tries += 1;
        try {
          if (!(ofLeft.matched && ofRight.matched) && condition(left.entry.value, right.entry.value))
            ofLeft.matched = ofRight.matched = true;
        } catch (error) {
          ofLeft.failure = ofRight.failure = `The condition in on() failed: ${messageOf(error)}`;
        }
      }
    }
  }
}
