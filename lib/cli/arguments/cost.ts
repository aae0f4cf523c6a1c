import { type Command, InvalidArgumentError } from 'commander';
import type { CostFlags } from '../commands/cost';
import { addReadOptions } from './reading';

const MAX_RATE = 1_000_000;

function parseRate(text: string): number {
  const rate = text.trim() === '' ? NaN : Number(text);
  if (!(rate >= 0 && rate <= MAX_RATE))
    throw new InvalidArgumentError(`Give events a second, from 0 to ${MAX_RATE}, such as 100 or 0.5.`);
  return rate;
}

export function registerCost(program: Command): void {
  const command = program
    .command('cost')
    .summary('estimate the monthly AWS bill of a join')
    .description('Estimates the monthly bill by service, by running samples through a metered simulation.')
    .argument('<join-file>', 'a .ts, .js or .mjs file whose default export is a join')
    .requiredOption('--left <sample>', 'a file of typical left elements')
    .requiredOption('--right <sample>', 'a file of right elements from the same period')
    .requiredOption('--rate <number>', 'events a second, both streams together', parseRate)
    .option('--json', 'print the estimate as JSON')
    .addHelpText(
      'after',
      '\nExample:\n  streamjoin cost join.ts --left orders.jsonl --right payments.jsonl --rate 100',
    );
  addReadOptions(command).action(async (joinFile: string, flags: CostFlags) => {
    const { cost } = await import('../commands/cost.js');
    await cost(joinFile, flags);
  });
}
