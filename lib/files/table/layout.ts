import type { FieldUsage } from '../field-usage';
import type { ReadOptions } from '../read-options';
import { foldName } from './column-names';
import { RecordReader, type TableRecord } from './records';

/** How a table is set out. */
export interface Layout {
  readonly delimiter: string;
  readonly headerLine: number;
  readonly header: readonly string[];
  /** How many of the header's names the stream's selectors or schema read. */
  readonly knownNames: number;
  /** Whether a line above the header holds anything. */
  readonly hasTitle: boolean;
}

/** The rarer in ordinary text comes first, and wins a tie. */
const DELIMITERS = ['\t', ';', '|', ','];
const SEP_LINE = /^"?sep=(.)"?[,;\s]*$/i;
const SAMPLE_LINES = 100;

const filledCells = ({ cells }: TableRecord): number => cells.filter((cell) => cell !== '').length;

/** The commonest value, and the larger of two that are as common. */
function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** The first row with most of the names that the join reads, or else the first that is as full as the table. */
function findHeader(records: readonly TableRecord[], known: (record: TableRecord) => number): TableRecord | undefined {
  const width = commonest(records.map(({ cells }) => cells.length));
  const filled = commonest(records.map(filledCells));
  const isFull = (record: TableRecord): boolean =>
    record.cells.length >= width - 1 && filledCells(record) >= Math.max(Math.min(filled, 2), filled - 1);
  const most = Math.max(...records.map(known));
  const best = records.filter((record) => known(record) === most);
  return best.find((record) => isFull(record) && record.cells.length >= width) ?? best.find(isFull) ?? best[0];
}

/** Finds the delimiter and the header from the start of a table. */
export function guessLayout(head: string, read: ReadOptions, usage?: FieldUsage): Layout {
  const lines = head
    .split('\n', (read.headerLine ?? 0) + SAMPLE_LINES)
    .map((text, index) => ({ line: index + 1, text }))
    .filter(({ line }) => line >= (read.headerLine ?? 0));
  const declared = SEP_LINE.exec(head.trimStart().split('\n', 1)[0]!)?.[1];
  const given = read.delimiter ?? declared ?? (read.format === 'tsv' ? '\t' : undefined);
  const names = new Set(usage?.candidates.slice(0, 2).flatMap((tier) => [...tier].map(foldName)));
  const known = ({ cells }: TableRecord): number => cells.filter((cell) => names.has(foldName(cell))).length;

  const layouts = (given ? [given] : DELIMITERS).map((delimiter) => {
    const records = new RecordReader(delimiter)
      .read(lines, true)
      .filter((record) => filledCells(record) > 0 && !SEP_LINE.test(record.text));
    const header = read.headerLine ? records[0] : findHeader(records, known);
    const width = header?.cells.length ?? 0;
    return {
      delimiter,
      headerLine: header?.line ?? 0,
      header: header?.cells ?? [],
      knownNames: header ? known(header) : 0,
      hasTitle: header !== records[0],
      evenRows: width > 1 ? records.filter(({ cells }) => cells.length === width).length : 0,
    };
  });
  return layouts.sort((a, b) => b.knownNames - a.knownNames || b.evenRows - a.evenRows)[0]!;
}
