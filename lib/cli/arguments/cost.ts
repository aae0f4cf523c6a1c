import { type Command, InvalidArgumentError } from 'commander';
import { formatDuration, HOUR, MINUTE, parseDuration, SECOND } from '../../common/duration';
import { MAX_KEY_GROUPS, MAX_PACKED_MS } from '../../engine/contracts/settings';
import type { CostFlags } from '../commands/cost';
import { addReadOptions } from './reading';

const MAX_RATE = 1_000_000;

function parseRate(text: string): number {
  const rate = text.trim() === '' ? NaN : Number(text);
  if (!(rate >= 0 && rate <= MAX_RATE))
    throw new InvalidArgumentError(`Give events a second, from 0 to ${MAX_RATE}, such as 100 or 0.5.`);
  return rate;
}

const wholeNumber =
  (least: number, most: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };

const wholeSeconds =
  (leastMs: number, mostMs: number) =>
  (text: string): number => {
    const ms = text === '0' ? 0 : parseDuration(text);
    if (ms >= leastMs && ms <= mostMs && ms % SECOND === 0) return ms;
    throw new InvalidArgumentError(
      `Give whole seconds with a unit, such as 30s, from ${leastMs / SECOND}s to ${formatDuration(mostMs)}.`,
    );
  };

export function registerCost(program: Command): void {
  const command = program
    .command('cost')
    .summary('estimate the monthly AWS bill of a join')
    .description('Estimates the monthly bill by service, by running samples through a metered simulation.')
    .argument('<join-file>', 'a .ts, .js or .mjs file whose default export is a join')
    .requiredOption('--left <sample>', 'a file of typical left elements')
    .requiredOption('--right <sample>', 'a file of right elements from the same period')
    .requiredOption('--rate <number>', 'events a second, both streams together', parseRate)
    .option('--single-sends', 'producers send one message at a time, so that receives do not fill')
    .option('--json', 'print the estimate as JSON')
    .optionsGroup("The construct's props, with its defaults:")
    .option('--batching-window <duration>', 'how long Lambda gathers a batch', wholeSeconds(0, 5 * MINUTE))
    .option('--batch-size <messages>', 'the most in one batch', wholeNumber(1, 10_000))
    .option('--max-concurrency <number>', 'the most ingests at once for each side', wholeNumber(2, 1000))
    .option('--fifo-inputs', 'the input queues are FIFO')
    .option('--key-groups <number>', 'how many groups the keys are spread over', wholeNumber(1, MAX_KEY_GROUPS))
    .option('--ingest-memory-size <MB>', 'of each ingest function', wholeNumber(256, 10_240))
    .option('--watermark-memory-size <MB>', 'of the watermark function', wholeNumber(256, 10_240))
    .option('--settling-period <duration>', 'how long a message may stay unseen', wholeSeconds(SECOND, 24 * HOUR))
    .option('--tick-interval <duration>', 'the time between ticks', wholeSeconds(SECOND, MINUTE))
    .option('--packed-up-to <duration>', 'the longest bounds that are stored packed', wholeSeconds(0, MAX_PACKED_MS))
    .addHelpText(
      'after',
      '\nExample:\n  streamjoin cost join.ts --left orders.jsonl --right payments.jsonl --rate 100',
    );
  addReadOptions(command).action(async (joinFile: string, flags: CostFlags) => {
    const { cost } = await import('../commands/cost.js');
    await cost(joinFile, flags);
  });
}
