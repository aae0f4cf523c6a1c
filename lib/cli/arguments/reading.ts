import { type Command, InvalidArgumentError, Option } from 'commander';
import { FORMATS } from '../../files/read-options';

const NAMED_DELIMITERS: Record<string, string> = { tab: '\t', '\\t': '\t', comma: ',', semicolon: ';', space: ' ' };

function parseDelimiter(text: string): string {
  const delimiter = NAMED_DELIMITERS[text] ?? text;
  if (!/^[^"\r\n]$/.test(delimiter)) throw new InvalidArgumentError("Give one character, such as ';', or tab.");
  return delimiter;
}

function parseLine(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a line number. The first line is 1.');
  return Number(text);
}

const parseNames = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')];

function readOptions(): Option[] {
  return [
    new Option('--format <format>', 'the format of the input').choices(FORMATS),
    new Option('--encoding <name>', 'its encoding, such as windows-1250 or shift_jis'),
    new Option('--delimiter <character>', "what separates a table's cells, such as ';' or tab").argParser(
      parseDelimiter,
    ),
    new Option('--decimal <mark>', "the decimal mark in a table's numbers").choices(['point', 'comma']),
    new Option('--header-line <number>', "the line that names a table's columns").argParser(parseLine),
    new Option('--text-columns <names>', 'columns to keep as text, separated by commas').argParser(parseNames),
    new Option('--date-order <order>', 'whether 03/04/2026 is day or month first').choices(['dmy', 'mdy']),
  ];
}

/** Adds the flags of `ReadOptions` to a command. */
export function addReadOptions(command: Command): Command {
  for (const option of readOptions()) command.addOption(option.helpGroup('Reading files (detected unless given):'));
  return command;
}
