import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type * as jobs from './jobs';
import type { Verdict } from './jobs';

export const JOBS_FILE = 'test/simulation/jobs.ts';

type Call = {
  [Name in 'runSeeds' | 'findFailure' | 'runExperiment']: [Name, ...Parameters<(typeof jobs)[Name]>];
}['runSeeds' | 'findFailure' | 'runExperiment'];

const CALL_AND_REPLY = `process.once('message', async ([script, name, ...values]) =>
  process.send(await require(script)[name](...values), () => process.disconnect()))`;

/** Calls a function of the bundled jobs in a process of its own, which is how a heap limit is put on one. */
export async function runApart(script: string, call: Call, heapMb?: number): Promise<Verdict> {
  // Collecting promises is much of a seed's cost, and is cheapest seldom and on one thread.
  const heap = heapMb ? [`--max-old-space-size=${heapMb}`] : ['--max-semi-space-size=32', '--single-threaded-gc'];
  const child = spawn(process.execPath, [...heap, '-e', CALL_AND_REPLY], {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  let verdict: Verdict = { passed: false, figures: { crashed: 1 } };
  child.on('message', (message) => (verdict = message as Verdict)).send([script, ...call]);
  await once(child, 'close');
  return verdict;
}
