import { MINUTE, SECOND } from '../../../lib/common/duration';
import type { Random } from '../../../lib/local/random';
import type { Conditions } from '../../../lib/local/simulated-deployment';

const OUTAGES = {
  stopped: { ingestStopped: true },
  oneSideStopped: { ingestStopped: 'right' },
  failingAfterHold: { deathsAfterHold: 1 },
  tableDown: { deathsBeforeHold: 1, ticksFail: true },
  throttled: { throttledInvocations: 0.9 },
  backlog: { ingestRate: 1 },
  workStopped: { workStopped: true },
  workBehind: { workBacklogMs: 3 * MINUTE },
  resultsDown: { queuesDown: ['results'] },
  sideQueuesDown: { queuesDown: ['late', 'rejected'] },
  workDown: { queuesDown: ['work'] },
} satisfies Record<string, Partial<Conditions>>;

export interface Outage {
  name: keyof typeof OUTAGES;
  conditions: Partial<Conditions>;
  from: number;
  until: number;
  /** Batches may fail again and again before their hold, which the frontier is not promised to see. */
  leavesNoTrace: boolean;
}

export function outageOf(random: Random, isLong: boolean, start: number): Outage | undefined {
  if (!random.chance(isLong ? 0.75 : 0.2)) return undefined;
  const name = random.pick(Object.keys(OUTAGES) as Outage['name'][]);
  const from = start + random.integer(0, 2 * MINUTE);
  const until = from + (isLong ? random.integer(MINUTE, 15 * MINUTE) : random.integer(10 * SECOND, 2 * MINUTE));
  return { name, conditions: OUTAGES[name], from, until, leavesNoTrace: name === 'tableDown' || name === 'throttled' };
}
