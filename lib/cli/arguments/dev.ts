import type { Command } from 'commander';
import type { DevFlags } from '../commands/dev/dev';
import { parseEndpoint } from './stack';

export function registerDev(program: Command): void {
  program
    .command('dev')
    .summary('run a join on the queues of LocalStack, and reload it when it changes')
    .description(
      'Creates a table and queues on an emulator, and runs the join on them until Ctrl-C, which removes them. ' +
        'Results go to standard output as lines of JSON, and also stay on their queue for your consumer.',
    )
    .argument('<join-file>', 'a .ts, .js or .mjs file whose default export is a join')
    .requiredOption('--endpoint-url <url>', 'where the emulator listens, such as http://127.0.0.1:4566', parseEndpoint)
    .option('--dynamodb-endpoint-url <url>', "where DynamoDB's emulator listens, if elsewhere", parseEndpoint)
    .option('--left-queue-url <url>', 'a queue of your own, in place of a new one')
    .option('--right-queue-url <url>', 'likewise')
    .option('--results-queue-url <url>', 'likewise')
    .option('--region <region>', "the emulator's region (default: AWS_REGION, or us-east-1)")
    .addHelpText('after', '\nExample:\n  streamjoin dev join.ts --endpoint-url http://127.0.0.1:4566')
    .action(async (joinFile: string, flags: DevFlags) => {
      const { dev } = await import('../commands/dev/dev.js');
      await dev(joinFile, flags);
    });
}
