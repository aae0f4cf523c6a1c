import type { StreamOptions } from '../../lib';
import type { EngineSettings } from '../../lib/engine/contracts/settings';
import { COMMON_FAULTS, type FaultRates, NO_FAULTS } from '../../lib/local/faults';
import type { Random } from '../../lib/local/random';
import type { Conditions } from '../../lib/local/simulated-deployment';
import type { Event, JoinSpec } from '../support/join-spec';
import { randomSpec } from '../support/random-spec';

export const UNIT_MS = 1000;
export const OUT_OF_ORDERNESS_MS = 2000;

/** All that a seed decides before the run. */
export interface World {
  spec: JoinSpec;
  /** `'replay'` is old data that jumps by years, closed by an explicit watermark. */
  time: 'live' | 'replay' | 'processing';
  hasIds: boolean;
  streamOptions: StreamOptions<Event>;
  /** Producers also send elements at and around the watermark, where ingest races with firing. */
  stragglers: boolean;
  outage?: 'stopped' | 'failingAfterHold' | 'tableDown';
  /** Producers keep their bound and no batch dies before its hold, so nothing may be late. */
  nothingMayBeLate: boolean;
  hasLargeElements: boolean;
  pollers: number;
  settings: Partial<EngineSettings>;
  conditions: Partial<Conditions>;
}

/** Leaving some faults out of each run lets the others reach further. */
function someFaults(random: Random, factors: number[]): FaultRates {
  const rates = Object.entries(COMMON_FAULTS).map(([fault, rate]) => [fault, rate * random.pick(factors)]);
  return Object.fromEntries(rates);
}

function faultyWorld(random: Random): World {
  const spec = randomSpec(random, UNIT_MS);
  const time = random.pick(['live', 'live', 'live', 'replay', spec.interval ? 'live' : 'processing'] as const);
  const hasIds = time !== 'processing' && random.chance(0.5);
  const nothingMayBeLate = random.chance(0.5);
  const settlingMs = random.pick([8000, 12_000, 30_000]);
  const slowness = random.pick([0, 0.02, 0.1]);
  const weakSpot = random.pick([undefined, 'batchWrite', 'batchWrite', 'batchGet', 'send', 'put']);
  const firingFaults = someFaults(random, weakSpot ? [0.3, 1, 2, 4] : [0, 0.3, 1, 2]);
  return {
    spec,
    time,
    hasIds,
    streamOptions: {
      outOfOrderness: OUT_OF_ORDERNESS_MS,
      idleAfter: time === 'replay' ? 'never' : random.pick([1000, 10_000]),
      ...(hasIds && { id: (event) => event.id }),
      ...(time === 'processing' && { timestamp: undefined }),
    },
    stragglers: !nothingMayBeLate && time === 'live' && random.chance(0.8),
    outage: random.chance(0.2)
      ? random.pick(['stopped', 'failingAfterHold', nothingMayBeLate ? 'stopped' : 'tableDown'] as const)
      : undefined,
    nothingMayBeLate,
    hasLargeElements: random.chance(0.02),
    pollers: random.integer(1, 3),
    settings: {
      keyGroups: random.integer(1, 3),
      settlingMs,
      visibilityTimeoutMs: 20_000,
      tickIntervalMs: random.pick([2000, 5000]),
      passBytes: random.pick([700, 3000, 40_000_000]),
    },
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
      sparedUntilHold: nothingMayBeLate,
      deadlineShare: random.pick([1, 1, 0.02]),
    },
  };
}

/** Failed batches hold the watermark back, which hides races. Here little fails, ticks are quick and ingests stall. */
function racingWorld(random: Random): World {
  const world = faultyWorld(random);
  const stallsMs = { ingest: 2500, watermark: random.pick([20, 400, 1200]) };
  return {
    ...world,
    time: 'live',
    hasIds: false,
    streamOptions: { outOfOrderness: OUT_OF_ORDERNESS_MS, idleAfter: 100 },
    stragglers: true,
    outage: undefined,
    nothingMayBeLate: false,
    settings: { ...world.settings, settlingMs: 8000, tickIntervalMs: 1000 },
    conditions: {
      batchSize: 4,
      batchingWindowMs: 0,
      timeoutMs: { ingest: 15_000, watermark: 15_000 },
      latencyMs: (chance, role) => chance.integer(0, chance.chance(0.25) ? stallsMs[role] : 5),
      faults: { ingest: { ...NO_FAULTS, duplicates: 0.1 }, watermark: { ...NO_FAULTS, overlaps: 0.1 } },
    },
  };
}

export function worldOf(random: Random): World {
  const world = random.chance(0.25) ? racingWorld(random) : faultyWorld(random);
  const processLifeMs = random.pick([0, 30_000, 600_000]);
  return { ...world, conditions: { ...world.conditions, processLifeMs } };
}
