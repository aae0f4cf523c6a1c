import { type Command, InvalidArgumentError, Option } from 'commander';
import type { StackOptions } from '../../operate/open-stack';

export function parseEndpoint(text: string): string {
  if (/^https?:\/\//.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError('Give a URL such as http://127.0.0.1:4566.');
}

export function parseCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number, 1 or more.');
  return Number(text);
}

/** Adds the flags of `StackOptions` to a command. */
export function addStackOptions(command: Command): Command {
  const options = [
    new Option('--join <name>', 'which join, if the stack has several'),
    new Option('--profile <name>', 'the AWS profile'),
    new Option('--region <region>', 'the AWS region'),
    new Option('--endpoint-url <url>', 'one endpoint for all services, such as an emulator').argParser(parseEndpoint),
  ];
  for (const option of options) command.addOption(option.helpGroup('Finding the join (AWS settings apply as usual):'));
  return command;
}

/** The arguments that lead another command to the same join, for advice that can be pasted. */
export function targetArguments(stack: string, { join, profile, region, endpointUrl }: StackOptions): string {
  const flags = Object.entries({
    '--join': join,
    '--profile': profile,
    '--region': region,
    '--endpoint-url': endpointUrl,
  });
  const words = [stack, ...flags.flatMap(([flag, value]) => (value === undefined ? [] : [flag, value]))];
  return words.map((word) => (/^[\w./:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(' ');
}
