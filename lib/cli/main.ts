#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { registerCost } from './arguments/cost';
import { registerCommands } from './arguments/deployed';
import { registerDev } from './arguments/dev';
import { registerExplain } from './arguments/explain';
import { registerRun } from './arguments/run';
import { runToExit } from './exit';

const { version } = createRequire(__filename)('serverless-stream-join/package.json') as { version: string };

const program = new Command('streamjoin')
  .description("Flink's window, interval and as-of joins, on files and on SQS, Lambda and DynamoDB.")
  .version(version)
  .showHelpAfterError('Add --help for the options and examples.')
  .addHelpText(
    'after',
    `
Examples:
  streamjoin run join.ts --left orders.jsonl --right payments.csv
  streamjoin run --help`,
  );

// Each of these only declares its command, and imports the code behind it when it runs, so that start-up stays quick.
registerRun(program);
registerExplain(program);
registerDev(program);
registerCommands(program);
registerCost(program);

void runToExit(() => program.parseAsync());
