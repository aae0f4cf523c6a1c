import type { Command } from 'commander';
import type { RunFlags } from '../commands/run/flags';
import { addReadOptions } from './reading';

const DESCRIPTION = `Runs a join on this machine and prints one result per line as JSON.
A summary goes to standard error.

An input is a file (JSON Lines, JSON, CSV or TSV, gzipped or not), - for
standard input, or tcp://HOST:PORT for lines from a socket.`;

const EXAMPLES = `
Examples:
  streamjoin run join.ts --left orders.jsonl --right payments.csv
  streamjoin run join.ts --left a.jsonl --right b.jsonl --replay --plot join.svg
  tail -f orders.log | streamjoin run join.ts --left - --right payments.csv
  streamjoin run join.ts --left tcp://127.0.0.1:9000 --right tcp://127.0.0.1:9001

Exit codes: 0 done, 1 could not run, 2 rejected a row, 130 interrupted.`;

export function registerRun(program: Command): void {
  const command = program
    .command('run')
    .summary('join two files or live inputs on this machine')
    .description(DESCRIPTION)
    .argument('<join-file>', 'a .ts, .js or .mjs file whose default export is a join')
    .requiredOption('--left <input>', 'the left stream')
    .requiredOption('--right <input>', 'the right stream')
    .option('--replay', "apply outOfOrderness to the files' order, to show what would be late")
    .option('--live', 'take standard input as live, however fast it comes')
    .option('--plot <file.svg>', 'draw both streams, and what joined')
    .option('--save-late <file>', 'write late records to a file, as JSON Lines')
    .option('--save-rejected <file>', 'write rejected records to a file, as JSON Lines')
    .addHelpText('after', EXAMPLES);
  addReadOptions(command).action(async (joinFile: string, flags: RunFlags) => {
    const { run } = await import('../commands/run/run.js');
    await run(joinFile, flags);
  });
}
