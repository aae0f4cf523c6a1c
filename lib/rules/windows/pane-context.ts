import { show } from '../../common/errors';
import { END_OF_TIME } from '../time/instant';
import type { TimeWindow } from './assigners';
import type { Pane } from './pane';
import type { TriggerContext } from './trigger';
import { fromStoredState, toStoredState } from './trigger-state';

const ALL_TIME: TimeWindow = Object.freeze({ start: -Infinity, end: Infinity });

/** A pane's window as users see it. */
export function publicWindow({ start, end }: TimeWindow): TimeWindow {
  return end >= END_OF_TIME ? ALL_TIME : { start, end };
}

export function publicTime(time: number): number {
  return time >= END_OF_TIME ? Infinity : time;
}

/** State is held in its stored form even in memory, so that a trigger cannot tell where one step ended. */
export function triggerStateOf(pane: Pane): unknown {
  return pane.triggerState === undefined ? undefined : fromStoredState(pane.triggerState);
}

/** Gives a trigger its view of a pane. */
export class PaneContext implements TriggerContext {
  constructor(
    private readonly pane: Pane,
    readonly completeAt: number,
    readonly watermark: number,
    private readonly firingTimer = -Infinity,
  ) {}

  get window(): TimeWindow {
    return publicWindow(this.pane);
  }

  get state(): unknown {
    return triggerStateOf(this.pane);
  }

  setState(state: unknown): void {
    this.pane.triggerState = state === undefined ? undefined : toStoredState(state);
  }

  setTimer(time: number): void {
    if (typeof time !== 'number' || !(time > this.firingTimer)) {
      throw new Error(
        `setTimer was given ${show(time)}. Give epoch milliseconds, later than any timer that is firing.`,
      );
    }
    const at = Math.min(Math.ceil(time), END_OF_TIME);
    const { timers } = this.pane;
    const before = timers.findLastIndex((timer) => timer <= at);
    if (timers[before] !== at) timers.splice(before + 1, 0, at);
  }

  deleteTimer(time: number): void {
    this.pane.timers = this.pane.timers.filter((timer) => timer !== Math.min(Math.ceil(time), END_OF_TIME));
  }
}
