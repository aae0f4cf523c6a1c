import { formatDuration, MINUTE } from '../../common/duration';
import { takingTurns } from '../../common/taking-turns';
import type { Culprit, Suspects } from '../../state/cursor';
import { type Entry, identityOf } from '../../state/entry';
import { digest } from '../../state/hashing';
import type { Wiring } from '../contracts/wiring';
import type { Fence } from '../resume/fence';
import { type Around, Poisoned } from './attempts';
import { type Call, entryOf } from './call';
import { afterDeath, isProven, PARTS, PROOF, type Suspicion, tryWithoutSuspects, UNSUSPECTED } from './suspicion';
import { hangLimitMs, OutOfTime, returningWithin } from './time-limits';

/** Long enough for a bad element to meet its partners, and short enough that a corrected function soon gets its turn. */
const REMEMBERED_MS = 15 * MINUTE;
const MAX_CULPRITS = 50;
/** An element that is in this many culprits is taken for the cause, and its other calls are not tried. */
const CULPRITS_PER_ELEMENT = 3;
const RELATED: Suspicion = { deaths: PROOF.deaths - 2, alone: PROOF.alone - 2 };
/** With no suspects yet, each note covers this share of the calls made so far, so that a large step needs few. */
const SEARCH_SHARE = 1 / 16;
/** The lease under a note, as a share of the invocation's time. The sooner it ends, the sooner a death is known. */
const LEASE_SHARE = 0.4;
const RENEWAL_SHARE = 0.05;

/** Short names for the elements that a piece of the user's code is given. A coGroup has one for all. */
export function subjectsOf(code: 'function' | 'on', token: string, given: readonly (Entry | string)[]): string[] {
  return given.map((one) =>
    digest(`${code}\n${token}\n${typeof one === 'string' ? one : identityOf(one)}`).slice(0, 16),
  );
}

export function subjectsOfCall({ occasion, left, right }: Call): string[] {
  const entries = [entryOf(left), entryOf(right)].filter((entry) => entry !== null);
  return subjectsOf('function', occasion.token, entries.length > 0 ? entries : [occasion.name]);
}

/**
 * Finds the call that killed the firings before this one. Calls are counted from the start of the invocation, which
 * makes the same ones as its predecessor did, and run one at a time under a note in the cursor.
 */
export class Trial {
  private readonly timeMs: number;
  private readonly inTurn = takingTurns();
  private suspects?: Suspects;
  private isSearching: boolean;
  private culprits: readonly Culprit[];
  private calls = 0;
  private notedAt = 0;

  private constructor(
    private readonly engine: Wiring,
    private readonly fence: Fence,
    deadline: number,
  ) {
    const now = engine.ports.clock.now();
    const { suspects } = fence.death ?? {};
    this.timeMs = deadline - now;
    this.culprits = fence.cursor.culprits?.filter(({ at }) => at > now - REMEMBERED_MS) ?? [];
    fence.amend({ culprits: this.culprits.length > 0 ? this.culprits : undefined });
    if (suspects?.subjects && isProven(suspects)) this.convict(suspects.subjects);
    else this.suspects = suspects;
    this.isSearching = fence.death !== undefined && !this.suspects;
  }

  /** Nothing where no firing has died lately, which then pays nothing. */
  static open(engine: Wiring, fence: Fence, deadline: number): Trial | undefined {
    return fence.death || fence.cursor.culprits ? new Trial(engine, fence, deadline) : undefined;
  }

  /** Whether the next call must go through `run`, with no other in flight. If not, it is counted as made. */
  concerns(subjects: readonly string[]): boolean {
    const isConcerned = this.isSearching || this.isSuspect(subjects) || this.culpritsWith(subjects) > 0;
    if (!isConcerned) this.calls += 1;
    return isConcerned;
  }

  /** Rejects with `Poisoned`, and runs nothing, for a known culprit. `task` must put the user's code inside `around`. */
  run<T>(subjects: readonly string[], task: (around: Around) => T | Promise<T>): Promise<T> {
    return this.inTurn(async () => {
      const { fence } = this;
      try {
        this.refuseCulprit(subjects);
        await this.note(subjects);
        return await task((run) => this.stopIfHung(subjects, run));
      } finally {
        this.calls += 1;
        const noted = fence.cursor.suspects;
        // A first note may stand until the next takes its place. One that could convict must not outlast its calls.
        if (noted && noted.deaths > 1 && this.calls >= noted.to) await fence.keep({});
      }
    });
  }

  private isSuspect(subjects: readonly string[]): boolean {
    const { suspects, calls } = this;
    if (suspects?.subjects) return suspects.subjects.join() === subjects.join();
    return suspects !== undefined && calls >= suspects.from && calls < suspects.to;
  }

  /** The most culprits that any one of these is in. */
  private culpritsWith(subjects: readonly string[]): number {
    return Math.max(...subjects.map((one) => this.culprits.filter((culprit) => culprit.subjects.includes(one)).length));
  }

  private refuseCulprit(subjects: readonly string[]): void {
    if (this.culprits.some((culprit) => culprit.subjects.join() === subjects.join()))
      throw new Poisoned(
        'it hung or ended its process each time that it ran on this. Look for a loop, or a lack of memory.',
      );
    if (this.culpritsWith(subjects) >= CULPRITS_PER_ELEMENT)
      throw new Poisoned(
        'it was not run, since it hung or ended its process on other calls with one of these elements.',
      );
  }

  private async note(subjects: readonly string[]): Promise<void> {
    const { fence, calls, timeMs } = this;
    const { clock } = this.engine.ports;
    let suspects = fence.cursor.suspects;
    const isRelated = this.culpritsWith(subjects) > 0;
    if (!suspects || calls >= suspects.to || isRelated) {
      const known = this.isSuspect(subjects) ? this.suspects : undefined;
      const suspicion = known?.subjects ? known : isRelated ? RELATED : (known ?? UNSUSPECTED);
      const wanted = known ? (known.to - known.from) / PARTS : calls * SEARCH_SHARE;
      const count = isRelated ? 1 : Math.max(1, Math.ceil(wanted));
      if (known && (known.subjects || calls === known.from))
        await tryWithoutSuspects(known, () => fence.assertCurrent());
      if (known?.subjects) this.suspects = undefined;
      const to = known && !known.subjects ? Math.min(calls + count, known.to) : calls + count;
      suspects = {
        ...afterDeath(suspicion, to - calls),
        from: calls,
        to,
        subjects: to - calls === 1 ? subjects : undefined,
      };
    } else if (clock.now() - this.notedAt < timeMs * RENEWAL_SHARE) return;
    this.notedAt = clock.now();
    await fence.keepWith(suspects, Math.ceil(this.notedAt + timeMs * LEASE_SHARE));
  }

  private stopIfHung<T>(subjects: readonly string[], run: () => T): T {
    const limitMs = hangLimitMs(this.engine.settings, this.timeMs);
    try {
      return returningWithin(limitMs, run);
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      this.convict(subjects);
      throw new Poisoned(
        `it hung, and was stopped after ${formatDuration(limitMs)}. Look for a loop that does not end.`,
      );
    }
  }

  private convict(subjects: readonly string[]): void {
    this.culprits = [...this.culprits, { subjects, at: this.engine.ports.clock.now() }].slice(-MAX_CULPRITS);
    this.fence.amend({ culprits: this.culprits });
  }
}
