import { SECOND } from '../../../lib/common/duration';
import { Random } from '../../../lib/local/random';
import type { Sided } from '../../support/brute-force';

export interface TrafficOptions {
  readonly seed: number;
  /** Events a second, to each join. */
  readonly rate: number;
  readonly seconds: number;
}

/** A start that is a multiple of this puts the same events in the same windows. */
export const WINDOW_MS = 10 * SECOND;
const DISORDER_MS = 2 * SECOND;

/** The events to send in each second from `start`: slightly out of order, and about two of a key in each window. */
export function seededTraffic({ seed, rate, seconds }: TrafficOptions, start: number): Sided[][] {
  const random = new Random(seed);
  return Array.from({ length: seconds }, (_, second) =>
    Array.from({ length: rate }, (_, place) => ({
      side: random.pick(['left', 'right'] as const),
      id: `${second}.${place}`,
      key: `order-${random.integer(1, 5 * rate)}`,
      ts: start + second * SECOND - random.integer(0, DISORDER_MS),
    })),
  );
}
