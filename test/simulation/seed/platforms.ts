import type { EngineSettings } from '../../../lib/engine/contracts/settings';
import { COMMON_FAULTS, type FaultRates, NO_FAULTS } from '../../../lib/local/faults';
import type { Random } from '../../../lib/local/random';
import type { Conditions } from '../../../lib/local/simulated-deployment';

/** How AWS behaves throughout a run, with timings to suit. */
export interface Platform {
  name: 'faulty' | 'racing' | 'calm';
  idleAfterMs: number[];
  settings: Partial<EngineSettings>;
  conditions: Partial<Conditions>;
}

/** Leaving some faults out of each run lets the others reach further. */
function someFaults(random: Random, factors: number[]): FaultRates {
  const rates = Object.entries(COMMON_FAULTS).map(([fault, rate]) => [fault, rate * random.pick(factors)]);
  return Object.fromEntries(rates);
}

/** Any call may fail. If it `isCareful`, no ingest does before it has written its hold. */
export function faultyPlatform(random: Random, isCareful: boolean): Platform {
  const settlingMs = random.pick([8000, 12_000, 30_000]);
  const slowness = random.pick([0, 0.02, 0.1]);
  const weakSpot = random.pick([undefined, 'batchWrite', 'batchWrite', 'batchGet', 'send', 'put']);
  const firingFaults = someFaults(random, weakSpot ? [0.3, 1, 2, 4] : [0, 0.3, 1, 2]);
  return {
    name: 'faulty',
    idleAfterMs: [1000, 10_000],
    settings: { settlingMs, visibilityTimeoutMs: 20_000, tickIntervalMs: random.pick([3000, 6000]) },
    conditions: {
      batchSize: random.pick([1, 4, 10, 100]),
      batchingWindowMs: random.pick([0, 1000, 2000]),
      timeoutMs: { ingest: 10_000, watermark: 10_000 },
      latencyMs: (chance) => (chance.chance(slowness) ? chance.integer(100, 1200) : chance.integer(0, 10)),
      counterStalenessMs: random.pick([0, settlingMs / 2, settlingMs]),
      faults: {
        ingest: someFaults(random, [0, 0.3, 1, 2]),
        watermark: weakSpot === 'batchWrite' ? { ...firingFaults, unprocessedItems: 0.5 } : firingFaults,
      },
      weakSpot,
      sparedUntilHold: isCareful,
      throttledInvocations: isCareful ? 0 : random.pick([0, 0, 0.1]),
      deadlineShare: random.pick([1, 1, 0.02]),
    },
  };
}

/** Failed batches hold the watermark back, which hides races. Here little fails, ticks are quick and calls stall. */
export function racingPlatform(random: Random): Platform {
  const stallsMs = { ingest: 2500, watermark: random.pick([20, 400, 1200]) };
  return {
    name: 'racing',
    idleAfterMs: [100],
    settings: { settlingMs: 5000, visibilityTimeoutMs: 30_000, tickIntervalMs: 1000 },
    conditions: {
      batchSize: 4,
      batchingWindowMs: 0,
      timeoutMs: { ingest: 20_000, watermark: 15_000 },
      latencyMs: (chance, role) => chance.integer(0, chance.chance(0.25) ? stallsMs[role] : 5),
      faults: { ingest: { ...NO_FAULTS, duplicates: 0.1 }, watermark: { ...NO_FAULTS, overlaps: 0.1 } },
      // A firing that outlives its lease races with the next.
      deadlineShare: random.pick([1, 0.05]),
    },
  };
}

/** The default timings with few faults, under which a long outage is cheap to run. */
export function calmPlatform(random: Random): Platform {
  return {
    name: 'calm',
    idleAfterMs: [10_000, 60_000],
    settings: { tickIntervalMs: random.pick([10_000, 20_000]) },
    conditions: {
      counterStalenessMs: random.pick([0, 60_000]),
      quietWaitMs: random.pick([0, 20_000]),
      deathsAfterHold: random.pick([0, 0.05]),
      faults: { ingest: { ...NO_FAULTS, duplicates: random.pick([0, 0.1]) }, watermark: NO_FAULTS },
    },
  };
}
