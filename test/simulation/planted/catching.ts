import { execFile } from 'node:child_process';
import path from 'node:path';
import { Random } from '../../../lib/local/random';
import { JOBS_FILE, runApart } from '../apart';
import { type Edit, withBundle } from '../bundle';
import type { Verdict } from '../jobs';
import { type World, worldOf } from '../seed/world';

export interface PlantedFault extends Edit {
  /** A seed, or a test file and part of a test's name. */
  caughtBy: number | readonly [file: string, name: string];
  /** What a seed must have drawn to show it. This only saves time in a search. */
  needs?: ((world: World) => boolean)[];
}

/** A change to the engine's calls gives a seed another run. Then so many others are tried. */
const SEEDS_TO_SEARCH = Number(process.env.SEEDS ?? 500);

async function bySeed(fault: PlantedFault, recorded: number, plainScript: string): Promise<Verdict> {
  const others: number[] = [];
  for (let seed = 1; seed <= 10_000 && others.length < SEEDS_TO_SEARCH; seed++) {
    const world = worldOf(new Random(seed));
    if (seed !== recorded && (fault.needs ?? []).every((has) => has(world))) others.push(seed);
  }
  const found = await withBundle(JOBS_FILE, fault, (script) =>
    runApart(script, ['findFailure', [recorded, ...others]]),
  );
  const { seed } = found.figures as { seed: number };
  if (!found.passed || seed === recorded) return found;
  const { passed } = await runApart(plainScript, ['runSeeds', seed, seed]);
  return { passed, figures: { ...found.figures, recorded } };
}

/** `npm test` shows that the test passes without the fault. */
function byTest(fault: PlantedFault, file: string, name: string): Promise<Verdict> {
  return withBundle(file, fault, async (script) => {
    const config = {
      rootDir: path.dirname(script),
      testRegex: 'bundle.js$',
      testPathIgnorePatterns: [],
      haste: { retainAllFiles: true },
      transform: {},
      testTimeout: 120_000,
    };
    const flags = ['--config', JSON.stringify(config), '-i', '--json', '--no-cache', '-t', name];
    const report = await new Promise<string>((resolve) =>
      execFile(process.execPath, [require.resolve('jest/bin/jest'), ...flags], { maxBuffer: 1e8 }, (_error, stdout) =>
        resolve(stdout),
      ),
    );
    const { numFailedTests: failed, numPassedTests: passed } = JSON.parse(report);
    return { passed: failed > 0, figures: { file, failed, passed } };
  });
}

/** Passes if what is recorded as catching the fault fails with it planted. */
export function isCaught(fault: PlantedFault, plainScript: string): Promise<Verdict> {
  const { caughtBy } = fault;
  return typeof caughtBy === 'number' ? bySeed(fault, caughtBy, plainScript) : byTest(fault, ...caughtBy);
}
