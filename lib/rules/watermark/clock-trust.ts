import { MINUTE } from '../../common/duration';
import type { Progress } from './progress';

/** Whether a side's elements that are stamped ahead of their send time are its ordinary traffic, or strays. */
export interface ClockTrust {
  /** The recent votes, added up. Above 0, the elements that are ahead have the lead. */
  readonly lead: number;
  /** The send time at which plausible elements last had it. */
  readonly plausibleLedAt?: number;
  /** The send times between which elements that are ahead have kept coming. */
  readonly aheadSpan?: readonly [from: number, to: number];
}

/** Kept small, so that the lead follows the last few dozen elements. */
const MAX_LEAD = 20;
/** A span ends when the side has sent only other elements for this long. */
const PAUSE_MS = 10 * MINUTE;

function nextSpan(span: ClockTrust['aheadSpan'], progress: Progress, frontier: number): ClockTrust['aheadSpan'] {
  const sent = [...(span ?? []), ...progress.ahead.map(([sentAt]) => sentAt).filter((sentAt) => sentAt < frontier)];
  const last = Math.max(...sent);
  return last > Math.min(frontier, progress.lastSentAt ?? frontier) - PAUSE_MS ? [Math.min(...sent), last] : undefined;
}

export function nextClockTrust(
  before: ClockTrust | undefined,
  progress: Progress,
  { frontier, watermark, periodMs }: { frontier: number; watermark: number; periodMs: number },
): ClockTrust {
  const { votes = 0, plausible, lastPlausibleSentAt, lastBarelyAheadSentAt = -Infinity } = progress;
  // A clock that is barely ahead need not outnumber the others. It need only keep sending, which a stray does not.
  const isOverruled = (lastPlausibleSentAt ?? -Infinity) < lastBarelyAheadSentAt + periodMs;
  // The doubt is there to keep plausible elements on time, so those that are late already have no say.
  const hasSay = !before || (!isOverruled && plausible.some(([, time]) => time > watermark));
  const lead = Math.max(-MAX_LEAD, Math.min(MAX_LEAD, (before?.lead ?? 0) + (hasSay ? votes : Math.max(0, votes))));
  return {
    lead,
    plausibleLedAt: hasSay && lead <= 0 ? lastPlausibleSentAt : (before?.plausibleLedAt ?? lastPlausibleSentAt),
    aheadSpan: nextSpan(before?.aheadSpan, progress, frontier),
  };
}
