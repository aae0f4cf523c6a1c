import { checkOptions } from '../../common/argument-checks';
import { type Duration, formatDuration, toMilliseconds, toPositiveMilliseconds } from '../../common/duration';
import { DefinitionError } from '../../common/errors';
import type { Side } from '../../common/side';
import { floorTo } from '../time/instant';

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

export type WindowAssigner<Element = unknown> = AlignedWindows | SessionWindows<Element> | GlobalWindows;

export interface WindowOptions {
  /**
   * Shifts the grid from the epoch: `'-8h'` starts days at midnight in UTC+8.
   * @default 0
   */
  readonly offset?: Duration;
}

export const MAX_WINDOWS_PER_ELEMENT = 10_000;

function offsetWithin(periodMs: number, period: string, kind: string, options: WindowOptions): number {
  checkOptions(options, kind, "{ offset: '15m' }");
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
 * @example tumbling('1d', { offset: '-8h' })
 */
export function tumbling(size: Duration, options: WindowOptions = {}): AlignedWindows {
  const sizeMs = toPositiveMilliseconds(size, 'tumbling: size');
  return { kind: 'tumbling', sizeMs, slideMs: sizeMs, offsetMs: offsetWithin(sizeMs, 'size', 'tumbling', options) };
}

/**
 * A window of `size` starting every `slide`. A pair comes out once for each window that it shares.
 * @example sliding('10m', '1m')
 */
export function sliding(size: Duration, slide: Duration, options: WindowOptions = {}): AlignedWindows {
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
): SessionWindows<Element> {
  return { kind: 'session', gap: typeof gap === 'function' ? gap : toPositiveMilliseconds(gap, 'session: gap') };
}

/**
 * One window per key, which never ends. It needs a trigger.
 * @example .window(globalWindow()).trigger(purging(countTrigger(2)))
 */
export function globalWindow(): GlobalWindows {
  return { kind: 'global' };
}

/** The end of the newest window that starts at or before `time`. In a hole between windows, it is not after `time`. */
export function lastEndFor(windows: AlignedWindows, time: number): number {
  return floorTo(time, windows.slideMs, windows.offsetMs) + windows.sizeMs;
}

/** The first window end after `time`. */
export function firstEndAfter(windows: AlignedWindows, time: number): number {
  return lastEndFor(windows, time - windows.sizeMs) + windows.slideMs;
}

/** The windows that hold `time`, newest first. */
export function windowsFor(windows: AlignedWindows, time: number): TimeWindow[] {
  const found: TimeWindow[] = [];
  for (let end = lastEndFor(windows, time); end > time; end -= windows.slideMs) {
    found.push({ start: end - windows.sizeMs, end });
  }
  return found;
}
