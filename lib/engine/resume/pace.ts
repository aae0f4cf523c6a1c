import type { Position } from '../../state/cursor';
import type { Clock } from '../contracts/ports';

/** Time is nearly up. Whoever catches it records how far the work came, and has another invocation go on from there. */
export class Paused extends Error {
  /** `sent` is given in the middle of a call of the join function: that many of its results are in the outbox or gone. */
  constructor(readonly sent?: number) {
    super('Time is nearly up.');
  }
}

/** The rest of an invocation is for one more call, for sending what is gathered and for recording the position. */
const WORKING_SHARE = 0.6;

export const START: Position = { token: '', calls: 0 };

/**
 * Counts a key's calls of the join function, so that work can pause at any of them and resume there. That needs the
 * same calls in the same order each time.
 */
export class Pace {
  private readonly pauseAt: number;
  private resumeAt = START;
  private token = '';
  private slice = 0;
  private calls = 0;

  /** `progress` counts what is begun. Work pauses only once it has got somewhere, or it would never end. */
  constructor(
    private readonly clock: Clock,
    deadline: number,
    private progress = 0,
  ) {
    const now = clock.now();
    this.pauseAt = now + (deadline - now) * WORKING_SHARE;
  }

  get outOfTime(): boolean {
    return this.clock.now() >= this.pauseAt;
  }

  positionAt(pause: Paused): Position {
    const { token, slice, resumeAt } = this;
    if (pause.sent !== undefined) return { token, slice, calls: this.calls - 1, sent: pause.sent };
    return this.isResuming && this.calls <= resumeAt.calls ? resumeAt : { token, slice, calls: this.calls };
  }

  resume(position: Position): void {
    this.resumeAt = position;
    [this.token, this.slice, this.calls] = [position.token, position.slice ?? 0, 0];
  }

  /** Whether an earlier invocation got beyond all that has this token. */
  hasPassed(token: string): boolean {
    return token < this.resumeAt.token;
  }

  /** How many of a key's calls an earlier invocation made. */
  callsDoneBefore(token: string, slice = 0): number {
    return token === this.resumeAt.token && slice === (this.resumeAt.slice ?? 0) ? this.resumeAt.calls : 0;
  }

  /** Every key before this one is done, as is every earlier slice of this one. */
  startKey(token: string, slice = 0): void {
    if (this.token !== '' && (token !== this.token || slice !== this.slice)) this.progress += 1;
    this.token = token;
    this.slice = slice;
    this.calls = 0;
    this.pauseIfLate();
  }

  /** Of the next `count` calls, how many were made before. They are counted as made. */
  skip(count: number): number {
    const skipped = Math.min(count, Math.max(0, this.callsDoneBefore(this.token, this.slice) - this.calls));
    this.calls += skipped;
    return skipped;
  }

  /** Skips the next `count` calls if all of them were made before. */
  skipAll(count: number): boolean {
    return this.callsDoneBefore(this.token, this.slice) - this.calls >= count && this.skip(count) === count;
  }

  /** Counts a call that is about to be made. Returns how many of its results an earlier invocation sent. */
  startCall(): number {
    this.pauseIfLate();
    this.progress += 1;
    return this.calls++ === this.resumeAt.calls && this.isResuming ? (this.resumeAt.sent ?? 0) : 0;
  }

  /** Something lasting is done, so it is safe to pause here. */
  milestone(sent?: number): void {
    this.progress += 1;
    if (this.outOfTime) throw new Paused(sent);
  }

  private get isResuming(): boolean {
    return this.token === this.resumeAt.token && this.slice === (this.resumeAt.slice ?? 0);
  }

  private pauseIfLate(): void {
    if (this.progress > 0 && this.outOfTime) throw new Paused();
  }
}
