export type TimestampUnit = 's' | 'ms' | 'us' | 'ns';

export const UNIT_NAMES = { s: 'seconds', ms: 'milliseconds', us: 'microseconds', ns: 'nanoseconds' } as const;

/** How many places the decimal point moves left to give milliseconds. */
const PLACES = { s: -3, ms: 0, us: 3, ns: 6 } as const;

/** The whole milliseconds at or before a count of units since 1970. */
export function fromCount(count: number, unit: TimestampUnit): number {
  if (unit === 'ms') return Math.floor(count);
  // 1.001 * 1000 is just under 1001 in binary. Converting the nearest millisecond back repeats the count's own rounding.
  const perMillisecond = unit === 'us' ? 1e3 : 1e6;
  const nearest = Math.round(unit === 's' ? count * 1000 : count / perMillisecond);
  return (unit === 's' ? nearest / 1000 : nearest * perMillisecond) <= count ? nearest : nearest - 1;
}

/** The same for a numeral, which may have more digits than a number holds. */
export function fromDigits(numeral: string, unit: TimestampUnit): number {
  if (numeral.length <= 15 || /e/i.test(numeral)) return fromCount(Number(numeral), unit);
  const [whole, fraction = ''] = numeral.split('.');
  const digits = BigInt(`${whole}${fraction}000`);
  const divisor = 10n ** BigInt(PLACES[unit] + fraction.length + 3);
  return Number(digits / divisor - (digits % divisor < 0n ? 1n : 0n));
}

/** The unit in which a count falls between 1973 and 2286, if there is one. */
export function likelyUnit(count: number): TimestampUnit | undefined {
  if (count >= 1e8 && count < 1e10) return 's';
  if (count >= 1e11 && count < 1e13) return 'ms';
  if (count >= 1e14 && count < 1e16) return 'us';
  return count >= 1e17 && count < 1e19 ? 'ns' : undefined;
}
