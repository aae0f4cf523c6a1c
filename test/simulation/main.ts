import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { concurrently } from '../../lib/common/batching';
import { JOBS_FILE, runApart } from './apart';
import { edited, withBundle } from './bundle';
import type { Job } from './jobs';
import { isCaught } from './planted/catching';
import { PLANTED_FAULTS } from './planted/faults';

const USAGE = `npm run simulate -- [options]
With no options: seeds 1 to 10,000, and the planted faults.
  --seed N          only that seed, or the first of --seeds
  --seeds COUNT     only so many seeds. FIRST-LAST gives a range
  --no-planted      only the seeds
  --planted         only the planted faults
  --plant FAULT     run the seeds with this fault in the engine
  --experiments     the measurements instead
  --only TEXT       only the jobs whose name holds TEXT
  --processes N     how many jobs run at once. Default: one for each core
Faults: ${Object.keys(PLANTED_FAULTS).join(', ')}.`;

const SEEDS_PER_JOB = 1000;

const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
const OPTIONS = {
  ...{ seed: text, seeds: text, plant: text, only: text, processes: text },
  ...{ planted: flag, 'no-planted': flag, experiments: flag },
};
const readOptions = () => parseArgs({ options: OPTIONS }).values;
type Options = ReturnType<typeof readOptions>;

function seedRange({ seed, seeds = seed ? '1' : '10000' }: Options): [first: number, last: number] {
  const [, from, to] = /^(?:(\d+)-)?(\d+)$/.exec(seeds) ?? [];
  const first = Number(from ?? seed ?? 1);
  const last = from ? Number(to) : first + Number(to) - 1;
  if (!Number.isInteger(first + last) || last < first) throw new Error(USAGE);
  return [first, last];
}

function seedJobs(script: string, first: number, last: number): Job[] {
  return Array.from({ length: Math.ceil((last - first + 1) / SEEDS_PER_JOB) }, (_, index) => {
    const from = first + index * SEEDS_PER_JOB;
    const to = Math.min(last, from + SEEDS_PER_JOB - 1);
    return { name: `seeds ${from} to ${to}`, run: () => runApart(script, ['runSeeds', from, to]) };
  });
}

function plantedJobs(script: string): Job[] {
  return Object.entries(PLANTED_FAULTS).map(([name, fault]) => {
    // A fault whose text has gone is better heard of now than after the seeds.
    edited(fault);
    return { name: `planted: ${name}`, run: () => isCaught(fault, script) };
  });
}

function experimentJobs(script: string): Job[] {
  return createRequire(__filename)(script).EXPERIMENT_JOBS.map(({ name }: Job) => ({
    name,
    run: () => runApart(script, ['runExperiment', name], Number(/(\d+) MB heap/.exec(name)?.[1])),
  }));
}

function chosenJobs(options: Options, script: string): Job[] {
  if (options.experiments) return experimentJobs(script);
  if (options.planted) return plantedJobs(script);
  const onlySeeds = options['no-planted'] || options.seed || options.seeds || options.plant;
  return [...seedJobs(script, ...seedRange(options)), ...(onlySeeds ? [] : plantedJobs(script))];
}

async function runAll(jobs: Job[], processes: number) {
  const totals = {};
  let failed = 0;
  await concurrently(jobs, processes, async (job) => {
    const { passed, figures } = await job.run();
    failed += Number(!passed);
    console.log(`${passed ? 'ok    ' : 'FAILED'} ${job.name}: ${JSON.stringify(figures)}`);
    if ('seeds' in figures)
      for (const [name, value] of Object.entries(figures)) totals[name] = (totals[name] ?? 0) + value;
  });
  if ('seeds' in totals) console.log(`In all: ${JSON.stringify(totals)}`);
  console.log(`${jobs.length - failed} passed, ${failed} failed`);
  process.exitCode = Number(failed > 0);
}

async function main() {
  const options = readOptions();
  const processes = Number(options.processes ?? availableParallelism());
  const { plant } = options;
  if (!(processes >= 1) || (plant && !Object.hasOwn(PLANTED_FAULTS, plant))) throw new Error(USAGE);
  await withBundle(JOBS_FILE, plant ? PLANTED_FAULTS[plant] : undefined, (script) => {
    const jobs = chosenJobs(options, script).filter(({ name }) => name.includes(options.only ?? ''));
    if (jobs.length === 0) throw new Error(USAGE);
    return runAll(jobs, processes);
  });
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
