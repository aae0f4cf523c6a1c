import { DAY, HOUR, MINUTE, SECOND } from '../../common/duration';
import { type CalendarDate, type DateOrder, readCalendarDate } from './calendar-date';
import { fromLocalTime, zoneOffsetMinutes } from './zone-offset';

/** The commonest spelling, which skips the search for the others. */
const ISO = /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:Z|([+-]\d\d:\d\d))?$/;
const COMPACT_DATE = /^((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))(?:(\d{4})(?:(\d\d)\.?(\d{3,9})?)?)?$/;

/** Each gives the hour, the minute, the second and its fraction. */
const CLOCKS = [
  /(?:(?<=\d)t|(?<=\/\d{4}):|[ ,_])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?![\d:])/,
  /^(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?![\d:])/,
  /(?:(?<=\d)t|(?<=^\d{8})[-_ ]?|(?<=^\d{4}-\d\d-\d\d)[-_ ])(\d\d)(?:[-.]?(\d\d)(?:[-.]?(\d\d)(?:[.,](\d+))?)?)?(?![\d:])/,
  /(?<=\d{4},?) (\d\d?)\.(\d\d)(?:\.(\d\d)(?:[.,](\d+))?)?(?!\d)/,
  / (\d\d?)(?= ?[ap]\.?m\b)/,
];
const HALF_OF_DAY = /^ ?([ap])\.?m\b\.?/;
/** An offset settles the zone, so a name after it is only a remark: `+0100 CET`, `GMT+0100 (Central European...)`. */
const OFFSET =
  /^ ?(?:utc|gmt)? ?([+-]\d\d?(?::?\d\d)?|z\b)(?![\d:])(?: ?\(.*\)$| ?\[.*\]$| [a-z]{2,5}$| [a-z]+\/[\w/+-]+$| [+-]\d\d(?:\d\d)?$)?/;
const ZONE_NAME = /^ ?[([]?([a-z]+(?:\/[\w/+-]+)?)[)\]]?(?= \d{4}$|$)/;
const ZONE_AFTER_DATE = /(?<=\d) ?(z|utc|gmt|[+-]\d\d:\d\d|(?<= )[a-z]+\/[a-z][\w/+-]+)$/;
/** Go prints a reading of the monotonic clock after the time. */
const MONOTONIC_READING = / m=[+-]\d+(?:\.\d+)?$/;
/** .NET's older serialisers. The count is in UTC, whatever offset follows it. */
const DOT_NET = /^\\?\/Date\((-?\d+)(?:[+-]\d{4})?\)\\?\/$/;

/** Whether digits spell a date such as `20260304` or `20260304101500`. */
export const isCompactDate = (text: string): boolean => COMPACT_DATE.test(text);

function startOfDay([year, month, day]: CalendarDate): number {
  const date = new Date(0);
  // Date.UTC would read the years 0 to 99 as 1900 to 1999.
  const time = date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) {
    throw new Error('is a date that does not exist. Check its month and day.');
  }
  return time;
}

function timeOfDay(clock: readonly (string | undefined)[], half?: string): number {
  const [hour, minute, second] = [Number(clock[0]), Number(clock[1] ?? 0), Number(clock[2] ?? 0)];
  const millisecond = clock[3] ? Number(clock[3].slice(0, 3).padEnd(3, '0')) : 0;
  const hours = half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour;
  const time = hours * HOUR + minute * MINUTE + second * SECOND + millisecond;
  // 24:00 ends a day, and a leap second counts as the next minute's first.
  const exists = half ? hour <= 12 && (hour > 0 || half === 'a') : hour < 24 || time === DAY;
  if (!exists || minute > 59 || second > (minute === 59 ? 60 : 59)) {
    throw new Error('is a time of day that does not exist. Check its hour, minute and second.');
  }
  return time;
}

function normalise(text: string): string {
  return text
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace('\u2212', '-')
    .replace(MONOTONIC_READING, '')
    .replace(/^\[(.*)\]$/, '$1')
    .replace(COMPACT_DATE, (_all, date: string, clock = '0000', second = '00', fraction = '0') => {
      return `${date}t${clock}${second}.${fraction}`;
    });
}

/**
 * Reads a date in words or figures as epoch milliseconds, in UTC if it names no zone. `Date.parse` is no help: it uses
 * the machine's zone, and guesses. An error's message goes on from the value, as in "... is ambiguous".
 */
export function readDateText(original: string, order: DateOrder | undefined): number {
  const iso = ISO.exec(original);
  if (iso) {
    const offset = iso[8] ? zoneOffsetMinutes(iso[8]) * MINUTE : 0;
    return startOfDay([Number(iso[1]), Number(iso[2]), Number(iso[3])]) + timeOfDay(iso.slice(4)) - offset;
  }
  const count = DOT_NET.exec(original)?.[1];
  if (count !== undefined) return Number(count);
  const text = normalise(original);
  const dateOnly = text.replace(ZONE_AFTER_DATE, '');
  const clock = CLOCKS.reduce<RegExpExecArray | null>((found, pattern) => found ?? pattern.exec(text), null);
  let rest = clock ? text.slice(clock.index + clock[0].length) : text.slice(dateOnly.length);
  const take = (pattern: RegExp): string | undefined => {
    const found = pattern.exec(rest);
    rest = rest.slice(found?.[0].length);
    return found?.[1];
  };
  const half = take(HALF_OF_DAY);
  const zone = take(OFFSET) ?? take(ZONE_NAME);
  const date = readCalendarDate(`${clock ? text.slice(0, clock.index) : dateOnly} ${rest}`, order);
  if (!date) return NaN;
  return fromLocalTime(startOfDay(date) + (clock ? timeOfDay(clock.slice(1), half) : 0), zone ?? 'z');
}
