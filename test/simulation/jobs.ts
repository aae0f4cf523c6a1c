import { MINUTE } from '../../lib/common/duration';
import { firstSeedThatCatches } from './catch-planted';
import { DISTURBANCES, firingDelay, hotKey, lateness, TRACELESS_DEATHS } from './experiments';
import { hugeWindow } from './huge-window';
import { OPEN_KEY_SPECS, requestsPerTick } from './open-keys';
import { PLANTED_FAULTS, type PlantedFault } from './planted-faults';
import { runSeed } from './run-seed';

export interface Verdict {
  passed: boolean;
  figures: object;
}

export interface Job {
  name: string;
  run(): Promise<Verdict>;
}

const RATE = 100;
const SEEDS_PER_JOB = 250;

export function seedJobs(first: number, count: number, planted?: PlantedFault): Job[] {
  return Array.from({ length: Math.ceil(count / SEEDS_PER_JOB) }, (_, index) => {
    const from = first + index * SEEDS_PER_JOB;
    const to = Math.min(first + count, from + SEEDS_PER_JOB) - 1;
    const run = async () => {
      const figures = { seeds: to - from + 1 };
      for (let seed = from; seed <= to; seed++) {
        for (const [name, value] of Object.entries(await runSeed(seed, planted)))
          figures[name] = (figures[name] ?? 0) + value;
      }
      return { passed: true, figures };
    };
    return { name: `seeds ${from} to ${to}`, run };
  });
}

function job<Figures extends object>(
  name: string,
  measure: () => Promise<Figures>,
  passes: (figures: Figures) => boolean,
): Job {
  return { name, run: () => measure().then((figures) => ({ figures, passed: passes(figures) })) };
}

export const PLANTED_JOBS = (Object.keys(PLANTED_FAULTS) as PlantedFault[]).map((fault) =>
  job(
    `planted: ${fault}`,
    async () => ({ caughtBySeed: await firstSeedThatCatches(fault) }),
    ({ caughtBySeed }) => caughtBySeed !== undefined,
  ),
);

export const EXPERIMENT_JOBS: Job[] = [
  ...[1, 2].flatMap((seed) => [
    ...Object.entries(DISTURBANCES).map(([name, disturbance]) =>
      job(
        `${name} (seed ${seed})`,
        () => lateness(disturbance, RATE, seed),
        ({ late, stuck }) => late + stuck === 0,
      ),
    ),
    ...Object.entries(TRACELESS_DEATHS).map(([name, disturbance]) =>
      job(
        `${name} (seed ${seed})`,
        () => lateness(disturbance, RATE, seed),
        ({ stuck }) => stuck === 0,
      ),
    ),
  ]),
  ...[0, MINUTE].map((stalenessMs) =>
    job(
      `firing delay, counters ${stalenessMs} ms stale`,
      () => firingDelay(RATE, 60, stalenessMs),
      ({ p99Seconds, late }) => p99Seconds <= 90 && late === 0,
    ),
  ),
  ...(['tumbling', 'session', 'interval'] as const).map((kind) =>
    job(
      `1,000 x 1,000 pairs, ${kind}`,
      () => hotKey(kind, 1000),
      ({ pairs, continuations, stuck, otherGroupsAheadSeconds = Infinity }) =>
        pairs === 1e6 && continuations >= 3 && stuck === 0 && otherGroupsAheadSeconds > 60,
    ),
  ),
  ...(['many keys', 'one key'] as const).map((shape) =>
    job(
      `two million elements in a 256 MB heap, ${shape}`,
      () => hugeWindow(shape, 2e6),
      ({ results, expected, others }) => results === expected && others === 0,
    ),
  ),
  ...Object.entries(OPEN_KEY_SPECS).map(([name, spec]) =>
    job(
      `a tick with 10 and 100,000 open ${name}`,
      async () => ({ few: await requestsPerTick(spec, 10), many: await requestsPerTick(spec, 100_000) }),
      ({ few, many }) => many.stored === 100_000 && many.requests <= few.requests,
    ),
  ),
];
