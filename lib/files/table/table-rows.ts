import { messageOf, show } from '../../common/errors';
import { toJson } from '../../common/exact-json';
import { counted } from '../../common/text';
import { UserError } from '../../common/user-error';
import type { FieldUsage } from '../field-usage';
import { splitLines } from '../lines';
import type { ReadOptions } from '../read-options';
import type { Row } from '../row';
import { Column, type ColumnRole, type NumberStyle } from './column';
import { columnNames, foldName } from './column-names';
import { type Field, fitSchema } from './fit-schema';
import { guessLayout, type Layout } from './layout';
import { RecordReader, type TableRecord } from './records';

const AMOUNT = /^-?(?:\p{Sc} ?[\d.,]+|[\d.,]+ ?[\p{Sc}%])$/u;

export interface TableContext {
  readonly name: string;
  readonly read: ReadOptions;
  readonly usage?: FieldUsage;
  onNotice(text: string): void;
}

/** Says once that a column is missing, where the engine would say so for every row. */
function checkColumns(names: readonly string[], location: string, usage: FieldUsage | undefined): void {
  // A schema may give the selectors fields that the row does not have.
  if (!usage || usage.input.schema || usage.expectsText) return;
  for (const [selector, fields] of Object.entries(usage.selected)) {
    // So may a map, to the key.
    if (selector === 'key' && usage.input.mapped) continue;
    if (fields.length === 0 || fields.some((field) => names.includes(field))) continue;
    throw new UserError(
      `${location}: there is no column ${fields[0]}, which the ${selector} of ${usage.input.name} reads. ` +
        `The header has ${names.slice(0, 30).map(show).join(', ')}. ` +
        'If that is not the header, give --header-line, --delimiter or --format.',
    );
  }
}

/** Text where arithmetic would expect a number: a word among numbers, or an amount with its unit. */
function isStray(value: unknown, column: Column): boolean {
  if (typeof value !== 'string' || column.role !== 'other') return false;
  return column.holdsNumbers ? /\D/.test(value) : AMOUNT.test(value);
}

function roleOf(name: string, { read, usage }: TableContext): ColumnRole {
  if (read.textColumns?.some((column) => foldName(column) === foldName(name))) return 'text';
  if (usage?.selected.timestamp.includes(name)) return 'time';
  return usage?.selected.key.includes(name) || usage?.selected.id.includes(name) ? 'identity' : 'other';
}

function namesOf({ header, headerLine, hasTitle }: Layout, context: TableContext): string[] {
  const location = `${context.name}:${headerLine}`;
  if (hasTitle) context.onNotice(`${location} is read as the header. If it is not, give --header-line.`);
  const named = header.slice(0, header.findLastIndex((cell) => cell !== '') + 1);
  const names = columnNames(named, context.usage, (doubt) => context.onNotice(`${location}: ${doubt}`));
  checkColumns(names, location, context.usage);
  return names;
}

function fieldsOf({ cells, problem }: TableRecord, columns: readonly Column[]): Field[] {
  if (problem) throw new Error(problem);
  if (cells.length < columns.length || cells.findLastIndex((cell) => cell !== '') >= columns.length) {
    const fix =
      cells.length < columns.length ? 'Add the missing ones, even if empty.' : 'Quote a cell that holds the delimiter.';
    throw new Error(`the row has ${counted(cells.length, 'cell')} and the header has ${columns.length}. ${fix}`);
  }
  return columns.map((column, at) => [column.name, column.valueOf(cells[at]!)]);
}

async function* recordsOf(texts: AsyncIterable<string>, layout: Layout): AsyncGenerator<TableRecord[]> {
  const reader = new RecordReader(layout.delimiter);
  // Files that were put end to end repeat their header.
  const isData = ({ cells, problem }: TableRecord): boolean =>
    problem !== undefined ||
    (cells.some((cell) => cell !== '') && layout.header.some((cell, at) => cell !== cells[at]));
  for await (const lines of splitLines(texts)) {
    yield reader.read(lines.filter(({ line }) => line >= layout.headerLine)).filter(isData);
  }
  yield reader.read([], true).filter(isData);
}

/** The rows of CSV or TSV, each as a JSON object. `head` is the start of `texts`. */
export async function* tableRows(
  head: string,
  texts: AsyncIterable<string>,
  context: TableContext,
): AsyncGenerator<Row[]> {
  const layout = guessLayout(head, context.read, context.usage);
  if (layout.header.length === 0) {
    if (!/[^\s,;|"]/.test(head)) return;
    throw new UserError(`${context.name}: found no header. Check --header-line and --format.`);
  }
  const names = namesOf(layout, context);
  const labels = names.map((name) => `${JSON.stringify(name)}:`);
  const style: NumberStyle = { delimiter: layout.delimiter, given: context.read.decimal, seen: new Set() };
  const schema = context.usage?.input.schema;
  const columnsWithStrays = new Set<string>();
  let columns: Column[] | undefined;
  for await (const records of recordsOf(texts, layout)) {
    if (records.length === 0) continue;
    columns ??= names.map((name, at) => {
      const sample = records.flatMap(({ cells }) => (cells.length >= names.length ? [cells[at]!] : []));
      return new Column(name, roleOf(name, context), sample, style);
    });
    const rows: Row[] = [];
    for (const record of records) {
      const { line, text, cells } = record;
      try {
        const typed = fieldsOf(record, columns);
        const stray = typed.find(([, value], at) => isStray(value, columns![at]!));
        if (stray && !columnsWithStrays.has(stray[0])) {
          columnsWithStrays.add(stray[0]);
          context.onNotice(
            `${context.name}:${line}: ${show(stray[1])} in column ${stray[0]} stays text, not a number.`,
          );
        }
        const members: string[] = [];
        (schema ? await fitSchema(schema, typed, cells) : typed).forEach(([, value], at) => {
          if (value !== undefined)
            members.push(
              labels[at] +
                (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER
                  ? toJson(value)
                  : JSON.stringify(value)),
            );
        });
        rows.push({ line, text: `{${members.join(',')}}` });
      } catch (error) {
        rows.push({ line, text, problem: messageOf(error) });
      }
    }
    yield rows;
  }
}
