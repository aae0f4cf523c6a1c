import type { Command } from 'commander';
import { addReadOptions, type ReadOptions } from '../input/read-options';

export interface RunFlags extends ReadOptions {
  readonly left: string;
  readonly right: string;
  readonly replay?: boolean;
}

export function registerRun(program: Command): void {
  const command = program
    .command('run')
    .summary('join two files or live inputs on this machine')
    .argument('<join-file>', 'a .ts, .js or .mjs file whose default export is a join')
    .requiredOption('--left <input>', 'the left stream')
    .requiredOption('--right <input>', 'the right stream')
    .option('--replay', "apply outOfOrderness to the files' order, to show what would be late");
  addReadOptions(command).action(async (joinFile: string, flags: RunFlags) => {
    const { run } = await import('./run.js');
    await run(joinFile, flags);
  });
}
