import { checkCount, checkFunction, checkNoSurplus, checkThreshold } from '../../common/argument-checks';
import { type Duration, toPositiveMilliseconds } from '../../common/duration';
import type { Trigger, TriggerAction, TriggerContext } from './trigger';

/** The default: fires when the watermark completes the window, and again for each element allowed in after that. */
export function eventTimeTrigger(...surplus: never[]): Trigger {
  checkNoSurplus(surplus, 'eventTimeTrigger()');
  return {
    name: 'eventTime',
    onElement(_element, context) {
      if (context.completeAt <= context.watermark) return 'fire';
      context.setTimer(context.completeAt);
      return 'continue';
    },
    onTimer: (time, context) => (time === context.completeAt ? 'fire' : 'continue'),
    onMerge(_states, context) {
      if (context.completeAt > context.watermark) context.setTimer(context.completeAt);
    },
  };
}

/**
 * Fires at every `count`th element of the two sides together, and not when the window ends. It keeps the contents.
 * @example .trigger(purging(countTrigger(2)))
 */
export function countTrigger(count: number, ...surplus: never[]): Trigger<unknown, number> {
  checkNoSurplus(surplus, 'countTrigger()');
  checkCount(count, 'countTrigger', 1);
  return {
    name: `count(${count})`,
    onElement(_element, context) {
      const seen = (context.state ?? 0) + 1;
      context.setState(seen >= count ? undefined : seen);
      return seen >= count ? 'fire' : 'continue';
    },
    onMerge: (counts, context) => context.setState(counts.reduce((sum, seen) => sum + seen, 0)),
  };
}

/** Empties the window each time that `trigger` fires it. */
export function purging<Element, State>(
  trigger: Trigger<Element, State>,
  ...surplus: never[]
): Trigger<Element, State> {
  checkNoSurplus(surplus, 'purging()');
  checkFunction(trigger?.onElement, 'purging: the onElement of its trigger');
  const purge = (action: TriggerAction): TriggerAction => (action === 'fire' ? 'fireAndPurge' : action);
  return {
    name: `purging(${trigger.name ?? 'custom'})`,
    onElement: (element, context) => purge(trigger.onElement(element, context)),
    onTimer: (time, context) => purge(trigger.onTimer?.(time, context) ?? 'continue'),
    onMerge: trigger.onMerge?.bind(trigger),
  };
}

/**
 * Fires at each multiple of `every`, with all that the window holds so far, and when the window ends.
 * @example .window(tumbling('1h')).trigger(continuousTrigger('5m'))
 */
export function continuousTrigger(every: Duration, ...surplus: never[]): Trigger<unknown, number> {
  checkNoSurplus(surplus, 'continuousTrigger()');
  const everyMs = toPositiveMilliseconds(every, 'continuousTrigger: every');
  const schedule = (time: number, context: TriggerContext<number>): void => {
    const last = context.window.end - 1;
    context.setState(Math.min(time, last));
    context.setTimer(time >= last ? context.completeAt : time);
  };
  return {
    name: `continuous(${everyMs})`,
    onElement({ timestamp }, context) {
      if (context.completeAt <= context.watermark) return 'fire';
      context.setTimer(context.completeAt);
      // The truncating remainder is Flink's: before 1970 the first tick comes one interval later.
      if (context.state === undefined) schedule(timestamp - (timestamp % everyMs) + everyMs, context);
      return 'continue';
    },
    onTimer(time, context) {
      if (time === context.completeAt) return 'fire';
      if (time !== context.state) return 'continue';
      schedule(time + everyMs, context);
      return 'fire';
    },
    onMerge(ticks, context) {
      if (ticks.length > 0) schedule(Math.min(...ticks), context);
    },
  };
}

/**
 * Fires when an element is more than `threshold` from the reference, which is the first element or the last that fired.
 * @example deltaTrigger(10, (reference, reading) => Math.abs(reading.level - reference.level))
 */
export function deltaTrigger<Element>(
  threshold: number,
  delta: (reference: Element, element: Element) => number,
  ...surplus: never[]
): Trigger<Element, { reference: Element }> {
  checkNoSurplus(surplus, 'deltaTrigger()');
  checkThreshold(threshold, 'deltaTrigger');
  checkFunction(delta, 'deltaTrigger: the second argument');
  return {
    name: `delta(${threshold})`,
    onElement({ value }, context) {
      const { state } = context;
      const fires = state !== undefined && delta(state.reference, value) > threshold;
      if (fires || state === undefined) context.setState({ reference: value });
      return fires ? 'fire' : 'continue';
    },
  };
}
