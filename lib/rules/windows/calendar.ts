import { checkNoSurplus, checkOptions } from '../../common/argument-checks';
import { DAY } from '../../common/duration';
import { DefinitionError, show } from '../../common/errors';
import { regionOffset } from '../time/zone-offset';

const UNITS = ['day', 'week', 'month'] as const;
const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'] as const;

export type CalendarUnit = (typeof UNITS)[number];
export type Weekday = (typeof WEEKDAYS)[number];

export interface CalendarOptions {
  /**
   * An IANA name, such as `'America/New_York'`.
   * @default 'UTC'
   */
  readonly timeZone?: string;
  /**
   * A day's name, or its number: 1 for Monday to 6 for Saturday, and 0 or 7 for Sunday.
   * @default 'monday'
   */
  readonly weekStartsOn?: Weekday | Capitalize<Weekday> | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7;
}

export interface CalendarWindows {
  readonly kind: 'calendar';
  readonly unit: CalendarUnit;
  readonly timeZone: string;
  /** For weeks alone. */
  readonly weekStartsOn?: Weekday;
}

function checkTimeZone(timeZone: string): void {
  try {
    regionOffset(typeof timeZone === 'string' ? timeZone : '', 0);
  } catch {
    throw new DefinitionError(
      `calendar: timeZone is ${show(timeZone)}, which is not known. Give an IANA name, such as 'America/New_York'.`,
    );
  }
}

function weekdayOf(given: NonNullable<CalendarOptions['weekStartsOn']>): Weekday {
  const weekday =
    typeof given === 'number'
      ? WEEKDAYS[given === 7 ? 0 : given]
      : WEEKDAYS.find((name) => name === String(given).toLowerCase());
  if (weekday) return weekday;
  throw new DefinitionError(`calendar: weekStartsOn is ${show(given)}. Give a day's name, such as 'sunday'.`);
}

/**
 * Back-to-back windows of a local day, week or month, however long the zone's clock changes make it.
 * @example calendar('day', { timeZone: 'America/New_York' })
 */
export function calendar(unit: CalendarUnit, options: CalendarOptions = {}, ...surplus: never[]): CalendarWindows {
  if (!UNITS.includes(unit)) {
    throw new DefinitionError(
      `calendar: the unit is ${show(unit)}. Give one of '${UNITS.join("', '")}', or use tumbling() for a fixed length.`,
    );
  }
  checkOptions(options, 'calendar', "{ timeZone: 'America/New_York' }", ['timeZone', 'weekStartsOn']);
  checkNoSurplus(surplus, 'calendar()');
  const { timeZone = 'UTC', weekStartsOn } = options;
  checkTimeZone(timeZone);
  if (unit === 'week') return { kind: 'calendar', unit, timeZone, weekStartsOn: weekdayOf(weekStartsOn ?? 'monday') };
  // It changes no day or month, but a mistake in it should not wait for the unit to change.
  if (weekStartsOn !== undefined) weekdayOf(weekStartsOn);
  return { kind: 'calendar', unit, timeZone };
}

/** 1 January 1970 was a Thursday. */
const FIRST_WEEKDAY = WEEKDAYS.indexOf('thursday');
const MAX_REMEMBERED_STARTS = 10_000;

/** Numbers a calendar's periods, and remembers their starts, since asking the platform for an offset is slow. */
class Periods {
  private readonly starts = new Map<number, number>();
  private readonly days: number;
  private readonly firstDay: number;

  constructor(private readonly windows: CalendarWindows) {
    this.days = windows.unit === 'week' ? 7 : 1;
    this.firstDay = windows.weekStartsOn ? WEEKDAYS.indexOf(windows.weekStartsOn) - FIRST_WEEKDAY : 0;
  }

  /** The period that holds `time`. It is never one that the zone skipped. */
  numberAt(time: number): number {
    const date = new Date(time);
    let period =
      this.windows.unit === 'month'
        ? (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth()
        : Math.floor((time / DAY - this.firstDay) / this.days);
    while (time < this.start(period)) period--;
    while (time >= this.start(period + 1)) period++;
    return period;
  }

  start(period: number): number {
    let start = this.starts.get(period);
    if (start !== undefined) return start;
    if (this.starts.size >= MAX_REMEMBERED_STARTS) this.starts.clear();
    const midnight =
      this.windows.unit === 'month' ? Date.UTC(1970, period) : (period * this.days + this.firstDay) * DAY;
    this.starts.set(period, (start = this.firstInstantFrom(midnight)));
    return start;
  }

  /** The first instant at which the zone's clocks show `wallTime` or later. They may show it twice, or jump over it. */
  private firstInstantFrom(wallTime: number): number {
    const offsetAt = (time: number): number => regionOffset(this.windows.timeZone, time);
    const hasCome = (time: number): boolean => time + offsetAt(time) >= wallTime;
    const candidates = [wallTime - DAY, wallTime + DAY].map((time) => wallTime - offsetAt(time));
    let [early, late] = [Math.min(...candidates), Math.max(...candidates)];
    if (hasCome(early)) return early;
    while (late - early > 1) {
      const middle = Math.floor((early + late) / 2);
      if (hasCome(middle)) late = middle;
      else early = middle;
    }
    return late;
  }
}

const periodsByWindows = new WeakMap<CalendarWindows, Periods>();

/** The start of the local day, week or month that holds `time`, or of the one `later` periods on. */
export function periodStart(windows: CalendarWindows, time: number, later = 0): number {
  let periods = periodsByWindows.get(windows);
  if (!periods) periodsByWindows.set(windows, (periods = new Periods(windows)));
  return periods.start(periods.numberAt(time) + later);
}
