import { checkNoSurplus, checkOptions } from '../../common/argument-checks';
import { type Duration, formatDuration, toMilliseconds, toPositiveMilliseconds } from '../../common/duration';
import { DefinitionError } from '../../common/errors';
import type { Side } from '../../common/side';
import { floorTo } from '../time/instant';
import { type CalendarWindows, periodStart } from './calendar';

/** The times from `start` up to but not including `end`, in epoch milliseconds. */
export interface TimeWindow {
  readonly start: number;
  readonly end: number;
}

/** Windows on a grid that all keys share. A tumbling window slides by its size. */
export interface AlignedWindows {
  readonly kind: 'tumbling' | 'sliding';
  readonly sizeMs: number;
  readonly slideMs: number;
  readonly offsetMs: number;
}

export interface SessionWindows<Element = unknown> {
  readonly kind: 'session';
  readonly gap: number | ((element: Element, side: Side) => Duration);
}

export interface GlobalWindows {
  readonly kind: 'global';
}

/** Windows whose edges are the same for every key. */
export type GridWindows = AlignedWindows | CalendarWindows;

export type WindowAssigner<Element = unknown> = GridWindows | SessionWindows<Element> | GlobalWindows;

export interface WindowOptions {
  /**
   * Shifts the grid from the epoch: `'-8h'` starts days at midnight in UTC+8.
   * @default 0
   */
  readonly offset?: Duration;
}

export const MAX_WINDOWS_PER_ELEMENT = 10_000;

function offsetWithin(periodMs: number, period: string, kind: string, options: WindowOptions): number {
  if (Object.hasOwn(Object(options), 'timeZone')) {
    throw new DefinitionError(
      `${kind}: "timeZone" is not an option. For local days, weeks or months, use calendar('day', { timeZone }).`,
    );
  }
  checkOptions(options, kind, "{ offset: '15m' }", ['offset']);
  const offsetMs = toMilliseconds(options.offset ?? 0, `${kind}: offset`);
  if (Math.abs(offsetMs) >= periodMs) {
    throw new DefinitionError(
      `${kind}: offset ${formatDuration(offsetMs)} must be shorter than the ${period}, ${formatDuration(periodMs)}. ` +
        `An offset of '${formatDuration(offsetMs % periodMs)}' gives the same windows.`,
    );
  }
  return offsetMs;
}

/**
 * Back-to-back windows of one size.
 * @example tumbling('1h', { offset: '15m' })
 */
export function tumbling(size: Duration, options: WindowOptions = {}, ...surplus: never[]): AlignedWindows {
  checkNoSurplus(surplus, 'tumbling()');
  const sizeMs = toPositiveMilliseconds(size, 'tumbling: size');
  return { kind: 'tumbling', sizeMs, slideMs: sizeMs, offsetMs: offsetWithin(sizeMs, 'size', 'tumbling', options) };
}

/**
 * A window of `size` starting every `slide`. A pair comes out once for each window that it shares.
 * @example sliding('10m', '1m')
 */
export function sliding(
  size: Duration,
  slide: Duration,
  options: WindowOptions = {},
  ...surplus: never[]
): AlignedWindows {
  checkNoSurplus(surplus, 'sliding()');
  const sizeMs = toPositiveMilliseconds(size, 'sliding: size');
  const slideMs = toPositiveMilliseconds(slide, 'sliding: slide');
  const perElement = Math.ceil(sizeMs / slideMs);
  if (perElement > MAX_WINDOWS_PER_ELEMENT) {
    throw new DefinitionError(
      `sliding: size ${formatDuration(sizeMs)} with slide ${formatDuration(slideMs)} puts each element in ` +
        `${perElement} windows, and the limit is ${MAX_WINDOWS_PER_ELEMENT}. Slide by at least ` +
        `'${formatDuration(Math.ceil(sizeMs / MAX_WINDOWS_PER_ELEMENT))}', or use an interval join.`,
    );
  }
  return { kind: 'sliding', sizeMs, slideMs, offsetMs: offsetWithin(slideMs, 'slide', 'sliding', options) };
}

/**
 * A window per burst of a key's activity, on either side, which ends after `gap` of quiet.
 * @example session('30m')
 * @example session((event) => (event.mobile ? '5m' : '30m'))
 */
export function session<Element = unknown>(
  gap: Duration | ((element: Element, side: Side) => Duration),
  ...surplus: never[]
): SessionWindows<Element> {
  checkNoSurplus(surplus, 'session()');
  return { kind: 'session', gap: typeof gap === 'function' ? gap : toPositiveMilliseconds(gap, 'session: gap') };
}

/**
 * One window per key, which never ends. It needs a trigger.
 * @example .window(globalWindow()).trigger(purging(countTrigger(2)))
 */
export function globalWindow(...surplus: never[]): GlobalWindows {
  checkNoSurplus(surplus, 'globalWindow()');
  return { kind: 'global' };
}

export function isGrid<Assigner extends { readonly kind: string }>(
  assigner: Assigner,
): assigner is Extract<Assigner, GridWindows> {
  return assigner.kind === 'tumbling' || assigner.kind === 'sliding' || assigner.kind === 'calendar';
}

/** The end of the newest window that starts at or before `time`. In a hole between windows, it is not after `time`. */
export function lastEndFor(windows: GridWindows, time: number): number {
  if (windows.kind === 'calendar') return periodStart(windows, time, 1);
  return floorTo(time, windows.slideMs, windows.offsetMs) + windows.sizeMs;
}

/** The first window end after `time`. */
export function firstEndAfter(windows: GridWindows, time: number): number {
  if (windows.kind === 'calendar') return periodStart(windows, time, 1);
  return lastEndFor(windows, time - windows.sizeMs) + windows.slideMs;
}

/** The last window end at or before `time`. */
export function lastEndBy(windows: GridWindows, time: number): number {
  return windows.kind === 'calendar' ? periodStart(windows, time) : lastEndFor(windows, time - windows.sizeMs);
}

/** The start of the window that ends at `end`. */
export function startOf(windows: GridWindows, end: number): number {
  return windows.kind === 'calendar' ? periodStart(windows, end - 1) : end - windows.sizeMs;
}

/** The windows that hold `time`, newest first. */
export function windowsFor(windows: GridWindows, time: number): TimeWindow[] {
  const found: TimeWindow[] = [];
  for (let end = lastEndFor(windows, time); end > time; end = lastEndBy(windows, end - 1)) {
    found.push({ start: startOf(windows, end), end });
  }
  return found;
}
