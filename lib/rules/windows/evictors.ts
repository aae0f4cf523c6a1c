import { checkCount, checkFunction, checkNoSurplus, checkOptions, checkThreshold } from '../../common/argument-checks';
import { type Duration, toNonNegativeMilliseconds } from '../../common/duration';
import type { TimeWindow } from './assigners';
import type { WindowElement } from './trigger';

/** Generic, so that it can return only elements that it was given, and so that one for `unknown` suits any join. */
type Keep<Element> = <Held extends WindowElement<Element>>(
  elements: readonly Held[],
  window: TimeWindow,
) => readonly Held[];

/**
 * Decides what stays in a window when it fires. Each function returns those of `elements` to keep; the rest leave that
 * window for good. A step that is retried calls it again, so it must depend only on its arguments.
 * @example
 * const newestPerSide: Evictor = {
 *   before: (elements) => elements.filter((element) => element === elements.findLast((e) => e.side === element.side)),
 * };
 */
export interface Evictor<in Element = unknown> {
  /** Recorded with the state. A redeploy under another name is refused. */
  readonly name?: string;
  /** Runs before the join function. */
  readonly before?: Keep<Element>;
  /** Runs after the join function. */
  readonly after?: Keep<Element>;
}

export interface EvictorOptions {
  /**
   * Evict after the join function instead of before it.
   * @default false
   */
  readonly after?: boolean;
}

function evictor<Element>(
  kind: string,
  amount: number,
  options: EvictorOptions,
  surplus: readonly unknown[],
  keep: Keep<Element>,
): Evictor<Element> {
  checkOptions(options, `${kind}Evictor`, '{ after: true }');
  checkNoSurplus(surplus, `${kind}Evictor()`);
  // The options may be part of a wider configuration, in which only a stray flag can have been meant for `after`.
  const flags = Object.entries(options).filter(([, value]) => typeof value === 'boolean');
  checkOptions(Object.fromEntries(flags), `${kind}Evictor`, '{ after: true }', ['after']);
  const name = `${kind}(${amount})`;
  return options.after ? { name: `${name} after`, after: keep } : { name, before: keep };
}

/** Keeps the last `count` elements of the two sides together. */
export function countEvictor(count: number, options: EvictorOptions = {}, ...surplus: never[]): Evictor {
  checkCount(count, 'countEvictor', 0);
  return evictor('count', count, options, surplus, (elements) => elements.slice(Math.max(0, elements.length - count)));
}

/** Keeps the elements that are less than `keep` older than the newest. */
export function timeEvictor(keep: Duration, options: EvictorOptions = {}, ...surplus: never[]): Evictor {
  const keepMs = toNonNegativeMilliseconds(keep, 'timeEvictor: duration');
  return evictor('time', keepMs, options, surplus, (elements) => {
    const newest = elements.reduce((time, element) => Math.max(time, element.timestamp), -Infinity);
    return elements.filter((element) => element.timestamp > newest - keepMs);
  });
}

/** Removes the elements that are `threshold` or more from the last one. */
export function deltaEvictor<Element>(
  threshold: number,
  delta: (element: Element, last: Element) => number,
  options: EvictorOptions = {},
  ...surplus: never[]
): Evictor<Element> {
  checkThreshold(threshold, 'deltaEvictor');
  checkFunction(delta, 'deltaEvictor: the second argument');
  return evictor<Element>('delta', threshold, options, surplus, (elements) =>
    elements.filter((element) => !(delta(element.value, elements.at(-1)!.value) >= threshold)),
  );
}
