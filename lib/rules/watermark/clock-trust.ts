import type { Progress } from './progress';

/** Whether a side's elements that are stamped ahead of their send time are its ordinary traffic, or strays. */
export interface ClockTrust {
  /** The recent votes, added up. Above 0, the elements that are ahead have the lead. */
  readonly lead: number;
  /** The send time at which plausible elements last had it. */
  readonly plausibleLedAt?: number;
}

/** Kept small, so that the lead follows the last few dozen elements. */
const MAX_LEAD = 20;

export function nextClockTrust(before: ClockTrust | undefined, progress: Progress): ClockTrust {
  const lead = Math.max(-MAX_LEAD, Math.min(MAX_LEAD, (before?.lead ?? 0) + (progress.votes ?? 0)));
  return { lead, plausibleLedAt: (lead > 0 ? before?.plausibleLedAt : undefined) ?? progress.lastPlausibleSentAt };
}
