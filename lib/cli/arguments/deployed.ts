import { type Command, Option } from 'commander';
import type { RedriveFlags } from '../commands/redrive';
import type { SendFlags } from '../commands/send';
import type { StatusFlags } from '../commands/status';
import type { TailFlags } from '../commands/tail';
import { addReadOptions } from './reading';
import { addStackOptions, parseCount } from './stack';

const OUTPUT_QUEUES: readonly TailFlags['queue'][] = ['results', 'late', 'rejected'];

const STATUS_HELP = `
Examples:
  streamjoin status Shop
  streamjoin status Shop --join Paid --profile prod --json

It changes nothing, and exits 0 whatever state the join is in.`;

const SEND_HELP = `
Examples:
  streamjoin send Shop --left orders.jsonl --right payments.csv --watermark
  tail -f orders.log | streamjoin send Shop --left -
  streamjoin send Shop --watermark 2026-03-04T10:00:00Z

A watermark says that all up to its time is sent. It goes to the sides given, or
to both if none is, and cannot be taken back: older elements are late after it.

Exit codes: 0 done, 1 could not send, 2 refused a row, 130 interrupted.`;

const TAIL_HELP = `
Examples:
  streamjoin tail Shop
  streamjoin tail Shop --queue rejected --until-empty
  streamjoin tail Shop --remove >> results.jsonl

Without --remove nothing is lost, but a FIFO queue shows only the first records
of each key, since a message that stays blocks its group.`;

const REDRIVE_HELP = `
Examples:
  streamjoin redrive Shop --dry-run
  streamjoin redrive Shop

Deploy the fix first. An element that comes back behind the watermark is late.
A call of the join function is rerun under its result's own id.

Exit codes: 0 done, 1 could not run, 2 left something, 130 interrupted.`;

function stackCommand(program: Command, name: string, summary: string, help: string): Command {
  return program
    .command(name)
    .description(summary)
    .argument('<stack>', 'the name of the CloudFormation stack')
    .addHelpText('after', help);
}

function registerStatus(program: Command): void {
  const command = stackCommand(program, 'status', 'show what a deployed join waits for, and why', STATUS_HELP);
  command.option('--json', 'print one JSON object');
  addStackOptions(command).action(async (stack: string, flags: StatusFlags) => {
    await (await import('../commands/status.js')).status(stack, flags);
  });
}

function registerSend(program: Command): void {
  const command = stackCommand(program, 'send', "put files on a deployed join's queues", SEND_HELP)
    .option('--left <file>', 'rows for the left stream, or - for standard input')
    .option('--right <file>', 'rows for the right stream, or -')
    .option('--watermark [time]', 'close with a watermark, by default the time now')
    .option('--join-file <file>', "fit a table's headers and types to this join, as run does")
    .option('--live', 'send each line of standard input as it comes');
  addReadOptions(addStackOptions(command)).action(async (stack: string, flags: SendFlags) => {
    await (await import('../commands/send.js')).send(stack, flags);
  });
  // Dates are read by the deployed join. The flag stays only to be refused with the fix.
  command.options.find(({ long }) => long === '--date-order')?.hideHelp();
}

function registerTail(program: Command): void {
  const command = stackCommand(program, 'tail', "print a deployed join's output as JSON Lines", TAIL_HELP)
    .addOption(new Option('--queue <queue>', 'what to print').choices(OUTPUT_QUEUES).default('results'))
    .option('--remove', 'delete each record once its line is written')
    .option('--until-empty', 'stop when there is no more, instead of following')
    .option('--limit <count>', 'stop after so many records', parseCount);
  addStackOptions(command).action(async (stack: string, flags: TailFlags) => {
    await (await import('../commands/tail.js')).tail(stack, flags);
  });
}

function registerRedrive(program: Command): void {
  const command = stackCommand(program, 'redrive', 'resend what was set aside, and rerun failed calls', REDRIVE_HELP);
  command.option('--dry-run', 'count what would be resent and what would be late, and change nothing');
  command.option('--entry <file>', "the join's file, which makes the count of --dry-run exact");
  addStackOptions(command).action(async (stack: string, flags: RedriveFlags) => {
    await (await import('../commands/redrive.js')).redrive(stack, flags);
  });
}

/** Declares the commands for a deployed join. The AWS SDK loads only when one of them runs. */
export function registerCommands(program: Command): void {
  for (const register of [registerStatus, registerSend, registerTail, registerRedrive]) register(program);
}
