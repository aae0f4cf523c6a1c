import type { Command } from 'commander';
import type { ExplainFlags } from '../commands/explain';
import { addReadOptions } from './reading';
import { addStackOptions, parseCount } from './stack';

const DESCRIPTION = `Says, element by element, why a key did or did not join.

On files it runs the join for that key. On a deployed join it reads what is still
stored, and looks at the late and rejected queues. It changes nothing.`;

const EXAMPLES = `
Examples:
  streamjoin explain join.ts --left orders.jsonl --right payments.csv --key A17
  streamjoin explain join.ts --left a.jsonl --right b.jsonl --replay --key 42
  streamjoin explain --stack Shop --key '["EWR", 2026]' --json`;

export function registerExplain(program: Command): void {
  const command = program
    .command('explain')
    .summary('say why a key did or did not join')
    .description(DESCRIPTION)
    .argument('[join-file]', 'a .ts, .js or .mjs file whose default export is a join')
    .requiredOption('--key <key>', 'the key, or a JSON array for a composite key')
    .option('--left <file>', 'the left stream, or - for standard input')
    .option('--right <file>', 'the right stream, or -')
    .option('--replay', "apply outOfOrderness to the files' order, as run does")
    .option('--stack <stack>', 'the stack of a deployed join, instead of files')
    .option('--limit <count>', 'the most elements to list', parseCount, 20)
    .option('--json', 'print one JSON object')
    .addHelpText('after', EXAMPLES);
  addReadOptions(addStackOptions(command)).action(async (joinFile: string | undefined, flags: ExplainFlags) => {
    await (await import('../commands/explain.js')).explain(joinFile, flags);
  });
}
