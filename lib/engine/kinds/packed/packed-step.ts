import type { Entry } from '../../../state/entry';
import type { Firing, Step } from '../kind';
import type { LiveSegments } from './live-segments';
import type { Reach, Turns } from './reach';

/** What the parts of one step work with. */
export interface PackedStep {
  readonly firing: Firing;
  readonly step: Step;
  readonly reach: Reach;
  readonly live: LiveSegments;
}

/** The parts of a step, in their order. A position's token is one of these, and then the name of a piece. */
export const PHASES = { amongArrivals: '1', withLive: '2', left: '3', right: '4' } as const;

/** Whether an earlier invocation got through a piece. Tokens within a piece go on with `#`, which sorts before `$`. */
export function doneIn({ firing }: PackedStep, phase: string): (name: string) => boolean {
  return (name) => firing.pace.hasPassed(`${phase}${name}$`);
}

export const placeName = (place: number): string => String(place).padStart(8, '0');

/** Of two that arrive in one step, either may count as the one that was there first. */
export function meetingOfArrivals({ reach, step }: PackedStep, a: Entry, b: Entry): Turns {
  const turns = reach.meeting(a, b, step.from);
  return turns[0] <= turns[1] ? turns : reach.meeting(b, a, step.from);
}
