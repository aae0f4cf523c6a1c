export type DecimalMark = 'point' | 'comma';

/** What a cell is worth with each decimal mark. `1,234` has two readings, and `1,5` has one. */
export type Readings = Partial<Record<DecimalMark, number>>;

function numeralPattern(mark: string, grouping: string): RegExp {
  const grouped = String.raw`[1-9]\d{0,2}(?:[${grouping}'\u2019\u00a0\u202f]\d{3})+`;
  // Without decimals, digits in spaced groups are more often a telephone number.
  const spaced = String.raw`[1-9]\d{0,2}(?: \d{3})+(?=${mark})`;
  const whole = String.raw`0|[1-9]\d*|${grouped}|${spaced}|(?=${mark}\d)`;
  return new RegExp(String.raw`^([-+\u2212]?)(${whole})(?:${mark}(\d+))?([eE][-+]?\d{1,3})?$`);
}

const PATTERNS = { point: numeralPattern('\\.', ','), comma: numeralPattern(',', '.') };
const IP_ADDRESS = /^(?:[12]?\d?\d\.){3}[12]\d\d$/;

function read(cell: string, mark: DecimalMark): number | undefined {
  const match = PATTERNS[mark].exec(cell);
  if (!match) return undefined;
  const [, sign, whole = '', fraction, exponent = ''] = match;
  // +15551234567 is a telephone number, and 12E345 a code.
  if (fraction === undefined && ((sign === '+' && whole.length > 6) || /^\d{2,}e\d/i.test(cell))) return undefined;
  const digits = whole.replace(/\D/g, '');
  const value = Number(`${sign && sign !== '+' ? '-' : ''}${digits}.${fraction ?? 0}${exponent}`);
  const isExact = exponent ? Number.isFinite(value) : Number.isSafeInteger(Number(digits));
  return isExact ? value : undefined;
}

/** Neither reading is there for text, for an id such as `007`, or for an integer too long to be exact. */
export function readNumeral(cell: string): Readings {
  if (!/^[-+\u2212\d.,]/.test(cell) || IP_ADDRESS.test(cell)) return {};
  return { point: read(cell, 'point'), comma: read(cell, 'comma') };
}

/** The decimal mark that a cell proves. */
export function markOf({ point, comma }: Readings): DecimalMark | undefined {
  if ((point === undefined) === (comma === undefined)) return undefined;
  return point === undefined ? 'comma' : 'point';
}

/** Respells what accounts write for a negative, `(5.25)` or `5.25-`, and full-width digits. */
export function plainNumeral(cell: string): string {
  const narrow = /[\uff10-\uff19]/.test(cell) ? cell.normalize('NFKC') : cell;
  return narrow.replace(/^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$/, '-$1$2');
}
