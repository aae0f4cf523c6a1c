import type { Position } from '../state/cursor';
import type { Clock } from './ports';

/** Time is nearly up. Whoever catches it records how far the work came, and asks for another invocation. */
export class Paused extends Error {}

/** The rest of an invocation is for sending what is gathered and recording the position. */
const WORKING_SHARE = 0.6;

export const START: Position = { token: '', calls: 0 };

/**
 * Counts a key's calls of the join function, so that work can pause between any two and resume there. That needs the
 * same calls in the same order each time. It never pauses before it has got somewhere.
 */
export class Pace {
  private readonly pauseAt: number;
  private resumeAt = START;
  private token = '';
  private calls = 0;
  private progressed = false;

  constructor(
    private readonly clock: Clock,
    deadline: number,
  ) {
    const now = clock.now();
    this.pauseAt = now + (deadline - now) * WORKING_SHARE;
  }

  get outOfTime(): boolean {
    return this.clock.now() >= this.pauseAt;
  }

  get position(): Position {
    return { token: this.token, calls: Math.max(this.calls, this.callsDoneBefore(this.token)) };
  }

  resume(position: Position): void {
    this.resumeAt = position;
    this.token = position.token;
    this.calls = 0;
  }

  /** How many of a key's calls an earlier invocation made. */
  callsDoneBefore(token: string): number {
    return token === this.resumeAt.token ? this.resumeAt.calls : 0;
  }

  /** Every key before this one is done. */
  startKey(token: string): void {
    if (token !== this.token && this.token !== '') this.progressed = true;
    this.token = token;
    this.calls = 0;
    this.pauseIfLate();
  }

  /** Of the next `count` calls, how many were made before. They are counted as made. */
  skip(count: number): number {
    const skipped = Math.min(count, Math.max(0, this.callsDoneBefore(this.token) - this.calls));
    this.calls += skipped;
    return skipped;
  }

  /** Skips the next `count` calls if all of them were made before. */
  skipAll(count: number): boolean {
    return this.callsDoneBefore(this.token) - this.calls >= count && this.skip(count) === count;
  }

  /** Counts a call that is about to be made. */
  startCall(): void {
    this.pauseIfLate();
    this.calls += 1;
    this.progressed = true;
  }

  /** Something lasting is done, so it is safe to pause here. */
  milestone(): void {
    this.progressed = true;
    this.pauseIfLate();
  }

  private pauseIfLate(): void {
    if (this.progressed && this.outOfTime) throw new Paused();
  }
}
