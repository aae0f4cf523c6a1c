import { formatDuration, SECOND } from '../common/duration';
import { systemClock } from '../engine/contracts/ports';

/** Enough for a hiccup. A run on files can be repeated, so it does not sit out an outage as a deployed join does. */
const PATIENCE_MS = 15 * SECOND;

/** Lets the first of the back-off really pass at the end of a run, and skips the rest. */
export function waitingForRetries(onWarning?: (warning: string) => void): (ms: number) => Promise<void> {
  let leftMs = PATIENCE_MS;
  return async (ms) => {
    if (leftMs < 0) return;
    await systemClock.sleep(Math.min(ms, leftMs));
    leftMs -= ms;
    if (leftMs >= 0) return;
    onWarning?.(
      `Calls of the join function still fail after ${formatDuration(PATIENCE_MS)}. A deployed join would wait for all ` +
        'of retryFor. Here the remaining attempts are made without waiting.',
    );
  };
}
