import { MINUTE } from '../../lib/common/duration';
import { busyAsOfKey, DISTURBANCES, firingDelay, hotKey, lateness, TRACELESS_DEATHS } from './experiments';
import { hugeWindow } from './huge-window';
import { OPEN_KEY_SPECS, requestsPerTick } from './open-keys';
import { runSeed } from './seed/run-seed';

export interface Verdict {
  passed: boolean;
  figures: object;
}

export interface Job {
  name: string;
  run(): Promise<Verdict>;
}

const RATE = 100;

/** Runs every seed of a range, and adds up what those that pass did. */
export async function runSeeds(from: number, to: number): Promise<Verdict> {
  const figures = { seeds: 0, failedSeeds: 0, cpuMs: 0 };
  for (let seed = from; seed <= to; seed++) {
    const did = await runSeed(seed).catch((error) => (console.error(error.message), { failedSeeds: 1 }));
    for (const [name, value] of Object.entries({ seeds: 1, ...did })) figures[name] = (figures[name] ?? 0) + value;
  }
  const { user, system } = process.cpuUsage();
  return { passed: figures.failedSeeds === 0, figures: { ...figures, cpuMs: Math.round((user + system) / 1000) } };
}

/** Passes if one of the seeds fails. */
export async function findFailure(seeds: number[]): Promise<Verdict> {
  for (const seed of seeds) {
    const why = await runSeed(seed).then(
      () => undefined,
      ({ cause }) => String(cause.message).split('\n')[0].slice(0, 100),
    );
    if (why !== undefined) return { passed: true, figures: { seed, why } };
  }
  return { passed: false, figures: { seedsTried: seeds.length } };
}

export const runExperiment = (name: string) => EXPERIMENT_JOBS.find((job) => job.name === name)!.run();

function job<Figures extends object>(
  name: string,
  measure: () => Promise<Figures>,
  passes: (figures: Figures) => boolean,
): Job {
  return { name, run: () => measure().then((figures) => ({ figures, passed: passes(figures) })) };
}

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
  job(
    'an as-of key with a million versions and a million waiting elements',
    () => busyAsOfKey(1e6),
    ({ results, late, stored }) => results === 1e6 && late === 0 && stored === 1,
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
