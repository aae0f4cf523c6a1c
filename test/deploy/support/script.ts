import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { messageOf } from '../../../lib/common/errors';
import { stopAll } from './processes';

export const REPOSITORY = path.join(__dirname, '..', '..', '..');

const tally = { passed: 0, failed: 0 };

export function count(passed: number, failed: number): void {
  tally.passed += passed;
  tally.failed += failed;
}

function fail(name: string, error: unknown): void {
  count(0, 1);
  console.log(`FAIL ${name}\n${messageOf(error).replace(/^/gm, '     ')}`);
}

/** One counted check. A failure is printed, and the script goes on. */
export async function check(name: string, body: () => Promise<unknown>): Promise<void> {
  const startedAt = Date.now();
  try {
    await body();
    count(1, 0);
    console.log(`ok   ${name} (${Math.round((Date.now() - startedAt) / 1000)} s)`);
  } catch (error) {
    fail(name, error);
  }
}

/**
 * Runs a script with a temporary folder, stops what it started however it ends, and prints the tally. The folder is
 * outside the repository, so that an app in it cannot find a package that only the repository has.
 */
export function runScript(main: (folder: string) => Promise<void>): void {
  const folder = realpathSync(mkdtempSync(path.join(tmpdir(), 'streamjoin-')));
  const finish = async (): Promise<never> => {
    await stopAll();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    console.log(`${tally.passed} passed, ${tally.failed} failed`);
    process.exit(tally.failed > 0 || tally.passed === 0 ? 1 : 0);
  };
  const interrupted = new Promise((_resolve, reject) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => reject(new Error(`Got ${signal}.`)));
  });
  void Promise.race([main(folder), interrupted])
    .catch((error: unknown) => fail('the script could not go on', error))
    .then(finish);
}
