import { show } from '../../common/errors';
import { isCompactDate } from '../../rules/time/date-text';
import { type DecimalMark, markOf, plainNumeral, readNumeral } from './numerals';

export type CellValue = string | number | boolean | null;

/** What the columns of one table have in common. */
export interface NumberStyle {
  readonly delimiter: string;
  /** From `--decimal`. */
  readonly given?: DecimalMark;
  /** The marks that cells have proved so far. */
  readonly seen: Set<DecimalMark>;
}

/** `identity` is a key or an id, and `text` is named by `--text-columns`. */
export type ColumnRole = 'identity' | 'time' | 'text' | 'other';

const WORDS = new Map<string, CellValue>([
  ...['', 'NA', 'N/A', 'n/a', '#N/A', 'NaN', 'NULL', 'null', '\\N'].map((word) => [word, null] as const),
  ...['true', 'True', 'TRUE'].map((word) => [word, true] as const),
  ...['false', 'False', 'FALSE'].map((word) => [word, false] as const),
]);
const SHORT_INTEGER = /^(?:0|-?[1-9]\d{0,14})$/;
/** How a spreadsheet is told to keep leading zeros. */
const TEXT_FORMULA = /^="([^"]*)"$/;
const ROUNDED_BY_SPREADSHEET = /^\d(?:[.,]\d{1,5})?E\+[1-9]\d$/;

const only = <T>(set: ReadonlySet<T>): T | undefined => (set.size === 1 ? [...set][0] : undefined);

/** Gives the cells of one column their types. The first rows settle what a cell alone cannot. */
export class Column {
  private readonly seen = new Set<DecimalMark>();
  /** Most of its first cells are numbers. */
  readonly holdsNumbers: boolean;
  private readonly holdsWords: boolean;
  /** Beside EU and APAC, NA is a place. */
  private readonly holdsCodes: boolean;
  private readonly holdsCompactDates: boolean;

  constructor(
    readonly name: string,
    readonly role: ColumnRole,
    sample: readonly string[],
    private readonly style: NumberStyle,
  ) {
    const filled = sample.filter((cell) => !WORDS.has(cell));
    const words = filled.filter(
      (cell) => /\p{L}/u.test(cell) && readNumeral(cell.replace(',', '.')).point === undefined,
    );
    this.holdsWords = words.length * 2 > filled.length;
    const numerals = filled.filter((cell) => Object.values(readNumeral(cell)).some((value) => value !== undefined));
    this.holdsNumbers = role === 'other' && numerals.length * 2 > filled.length;
    this.holdsCodes = filled.some((cell) => cell.length === 2) && filled.every((cell) => /^[A-Z]{2,5}$/.test(cell));
    this.holdsCompactDates = role === 'time' && filled.length > 0 && filled.every(isCompactDate);
    if (!this.holdsWords && role !== 'text') for (const cell of filled) this.learn(markOf(readNumeral(cell)));
  }

  /** Throws if the cell has two readings, or has lost digits that matter. */
  valueOf(cell: string): CellValue {
    if (this.role === 'text') return cell;
    const word = cell.length <= 5 ? WORDS.get(cell) : undefined;
    if (word !== undefined) return cell === 'NA' && this.holdsCodes ? cell : word;
    if (this.holdsCompactDates) return cell;
    if (SHORT_INTEGER.test(cell)) return Number(cell);
    if (cell[0] === '=') return TEXT_FORMULA.exec(cell)?.[1] ?? cell;
    if (this.role !== 'other' && !this.holdsWords && ROUNDED_BY_SPREADSHEET.test(cell)) {
      throw new Error(`${this.describe(cell)} has lost digits in a spreadsheet. Export the column in full, as text.`);
    }
    // Keys 1.1 and 1.10 differ, so these change type only if they keep their spelling. Some tools write 42 as 42.0.
    if (this.holdsWords || this.role === 'identity') {
      const spelling = this.holdsWords ? cell : cell.replace(/^(-?\d+)\.0$/, '$1');
      const value = Number(spelling);
      return String(value) === spelling && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : cell;
    }
    return this.numberOf(cell) ?? cell;
  }

  private numberOf(cell: string): number | undefined {
    const readings = readNumeral(plainNumeral(cell));
    const { point, comma } = readings;
    if (point === comma || this.style.given === 'point') return point;
    const proved = markOf(readings);
    this.learn(proved);
    const mark = proved ?? this.likelyMark(cell);
    if (mark) return readings[mark];
    throw new Error(`${this.describe(cell)} could be ${point} or ${comma}. Give --decimal point or --decimal comma.`);
  }

  private likelyMark(cell: string): DecimalMark | undefined {
    const { given, delimiter, seen } = this.style;
    if (given || this.seen.size > 0) return given ?? only(this.seen);
    const hasPoint = cell.includes('.');
    if (hasPoint && delimiter === ',') return 'point';
    // Semicolons are a sign of a country that writes 1.234 for a thousand and more.
    return only(seen) ?? (hasPoint && seen.size === 0 && delimiter !== ';' ? 'point' : undefined);
  }

  private learn(mark: DecimalMark | undefined): void {
    if (!mark) return;
    this.seen.add(mark);
    this.style.seen.add(mark);
  }

  private describe(cell: string): string {
    return `${show(cell)} in column ${this.name}`;
  }
}
