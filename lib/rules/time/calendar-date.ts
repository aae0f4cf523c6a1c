export type DateOrder = 'dmy' | 'mdy';

export type CalendarDate = readonly [year: number, month: number, day: number];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b/;
const FILLER = /(?<=\d)(?:st|nd|rd|th)\b|\b(?:at|of)\b/g;
const COMPACT = /^(\d{4})(\d\d)(\d\d)$/;
const PARTS = /^(\d+|[a-z]+)[-/., ]*((?<!\d)\d+|[a-z]+)[-/., ]*((?<!\d)\d+)$/;

/** Two digits stand for 1969 to 2068, as in POSIX. */
function yearOf(digits: string): number {
  if (digits.length === 4) return Number(digits);
  return digits.length === 2 ? Number(digits) + (Number(digits) < 69 ? 2000 : 1900) : NaN;
}

function monthNamed(name: string): number {
  return (name.length >= 3 && MONTHS.findIndex((month) => month.startsWith(name)) + 1) || NaN;
}

function yearLast(first: number, second: number, year: string, order: DateOrder | undefined): CalendarDate {
  // With a short year, 25/12/26 could also be the 26th of December 2025.
  const isDayFirst = year.length === 4 && (first > 12 || first === second);
  const settled = order ?? (second > 12 ? 'mdy' : isDayFirst ? 'dmy' : undefined);
  if (!settled) {
    throw new Error("is ambiguous. Set the stream's dateOrder to 'dmy' for day first, or 'mdy' for month first.");
  }
  const [month, day] = settled === 'dmy' ? [second, first] : [first, second];
  if (month > 12 && day <= 12) throw new Error(`has no month ${month}. Check that dateOrder '${settled}' is right.`);
  return [yearOf(year), month, day];
}

function fromParts(first: string, second: string, third: string, order: DateOrder | undefined): CalendarDate {
  if (first >= 'a') return [yearOf(third), monthNamed(first), Number(second)];
  const month = second >= 'a' ? monthNamed(second) : Number(second);
  if (first.length === 4) return [Number(first), month, Number(third)];
  if (second >= 'a') return [yearOf(third), month, Number(first)];
  return first.length > 2 || Number.isNaN(yearOf(third)) ? [NaN, NaN, NaN] : yearLast(+first, +second, third, order);
}

/** Reads a lower-case date that has no time. It does not check that the day exists. */
export function readCalendarDate(text: string, order: DateOrder | undefined): CalendarDate | undefined {
  const bare = text
    .replace(WEEKDAY, '')
    .replace(FILLER, '')
    .replace(/^[., ]+|[-., ]+$/g, '');
  const parts = COMPACT.exec(bare) ?? PARTS.exec(bare);
  const date = parts && fromParts(parts[1]!, parts[2]!, parts[3]!, order);
  return date && !date.some(Number.isNaN) ? date : undefined;
}
