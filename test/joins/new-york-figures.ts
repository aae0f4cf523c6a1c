import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { AsOfOptions } from 'serverless-stream-join';

interface AsOfFigures {
  options: AsOfOptions;
  rows: number;
  unmatched: number;
  fingerprint: string;
}

interface CalendarFigures {
  unit: 'day' | 'week' | 'month';
  windows: number;
  fingerprint: string;
}

/** What pandas and zoneinfo gave, as printed by new-york-figures.py. */
export const FIGURES = JSON.parse(readFileSync(path.join(__dirname, 'new-york-figures.json'), 'utf8')) as {
  latestWeather: AsOfFigures;
  asOfEveryTenth: AsOfFigures[];
  daysOfYear: CalendarFigures;
  januaryBy: CalendarFigures[];
};

export function fingerprintOf(lines: readonly unknown[]): string {
  return createHash('sha256').update(lines.toSorted().join('\n')).digest('hex').slice(0, 16);
}

/** The figures of an as-of join whose lines are a departure's id, and then its weather's airport and time or `none`. */
export function asOfFiguresOf(lines: readonly unknown[]) {
  const unmatched = lines.filter((line) => String(line).endsWith('none')).length;
  return { rows: lines.length, unmatched, fingerprint: fingerprintOf(lines) };
}
