import { fork } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { concurrently } from '../../lib/common/batching';
import { EXPERIMENT_JOBS, type Job, PLANTED_JOBS, seedJobs, type Verdict } from './jobs';
import { PLANTED_FAULTS, type PlantedFault } from './planted-faults';

const USAGE = `npm run simulate -- [--seeds COUNT] [--seed FIRST] [--plant FAULT] [--experiments] [--only TEXT]
With no options: 10,000 seeds, and a search for a seed that catches each planted fault. --seed alone replays that seed.
--experiments runs those instead. --only runs the jobs whose name holds TEXT.
Faults: ${Object.keys(PLANTED_FAULTS).join(', ')}.`;

const text = { type: 'string' } as const;
const { values } = parseArgs({
  options: { seeds: text, seed: text, plant: text, only: text, job: text, experiments: { type: 'boolean' } },
});

function chosenJobs(): Job[] {
  const [first, count] = [Number(values.seed ?? 1), Number(values.seeds ?? (values.seed ? 1 : 10_000))];
  if (!Number.isInteger(first + count) || (values.plant && !(values.plant in PLANTED_FAULTS))) return [];
  const seeds = seedJobs(first, count, values.plant as PlantedFault | undefined);
  const planted = values.seed || values.seeds || values.plant ? [] : PLANTED_JOBS;
  const jobs = values.experiments ? EXPERIMENT_JOBS : [...seeds, ...planted];
  return jobs.filter(({ name }) => name.includes(values.only ?? ''));
}

/** Each job has a process of its own, which is how a heap limit is put on one. */
async function runApart({ name }: Job): Promise<Verdict> {
  const heap = /(\d+) MB heap/.exec(name)?.[1];
  const execArgv = [...process.execArgv, ...(heap ? [`--max-old-space-size=${heap}`] : [])];
  const child = fork(__filename, [...process.argv.slice(2), '--job', name], { execArgv });
  let verdict: Verdict = { passed: false, figures: {} };
  child.on('message', (message) => (verdict = message as Verdict));
  await once(child, 'close');
  return verdict;
}

async function main() {
  const jobs = chosenJobs();
  if (jobs.length === 0) throw new Error(USAGE);
  if (values.job)
    return void process.send!(await jobs.find(({ name }) => name === values.job)!.run(), () => process.disconnect());

  const totals = {};
  let failed = 0;
  await concurrently(jobs, availableParallelism(), async (job) => {
    const { passed, figures } = await runApart(job);
    failed += Number(!passed);
    console.log(`${passed ? 'ok    ' : 'FAILED'} ${job.name}: ${JSON.stringify(figures)}`);
    if ('seeds' in figures)
      for (const [name, value] of Object.entries(figures)) totals[name] = (totals[name] ?? 0) + value;
  });
  if ('seeds' in totals) console.log(`Over the seeds that passed: ${JSON.stringify(totals)}`);
  console.log(`${jobs.length - failed} passed, ${failed} failed`);
  process.exitCode = Number(failed > 0);
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
