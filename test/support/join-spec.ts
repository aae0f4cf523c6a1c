import {
  calendar,
  continuousTrigger,
  countEvictor,
  countTrigger,
  deltaEvictor,
  deltaTrigger,
  eventTimeTrigger,
  globalWindow,
  type Join,
  type JoinFunctionOptions,
  type JoinResult,
  type JoinType,
  purging,
  session,
  sliding,
  stream,
  type StreamOptions,
  timeEvictor,
  tumbling,
} from '../../lib';
import { testDriver, type TestDriverOptions } from '../../lib/testing';

/** `n` feeds the delta trigger and evictor, and `gap` a session with a gap per element. */
export interface Event {
  id: string;
  key: string;
  ts: number;
  n?: number;
  gap?: number;
  padding?: string;
}

/** A join as JSON, so that the engine, the brute-force definition and Flink can all be given the same one. */
export interface JoinSpec {
  type: JoinType;
  window?:
    | { kind: 'tumbling'; size: number; offset?: number }
    | { kind: 'sliding'; size: number; slide: number; offset?: number }
    | { kind: 'session'; gap: number | 'perElement' }
    | { kind: 'calendar'; unit: 'day' | 'week' | 'month'; timeZone: string }
    | { kind: 'global' };
  trigger?: { purging?: boolean } & (
    | { kind: 'eventTime' }
    | { kind: 'count'; count: number }
    | { kind: 'continuous'; every: number }
    | { kind: 'delta'; threshold: number }
  );
  evictor?: { after?: boolean } & (
    { kind: 'count'; count: number } | { kind: 'time'; keep: number } | { kind: 'delta'; threshold: number }
  );
  allowedLateness?: number;
  interval?: { lower: number; upper: number; lowerExclusive?: boolean; upperExclusive?: boolean };
  /** With `deletes`, a right event whose `n` is 0 is a delete. */
  asOf?: { direction: 'backward' | 'forward' | 'nearest'; tolerance?: number; exact?: boolean; deletes?: boolean };
  early?: boolean;
  /** Partners must also meet `condition`. */
  on?: boolean;
}

export type ScenarioStep = { left: Event } | { right: Event } | { watermark: number } | { end: true };

/** The ids that the join function was given: arrays in a coGroup, and null for a missing side. */
export interface Ids {
  left: string | string[] | null;
  right: string | string[] | null;
}

export const distance = (a: Event, b: Event) => Math.abs((a.n ?? 0) - (b.n ?? 0));

export const condition = (left: Event, right: Event) => (right.n ?? 0) >= (left.n ?? 0);
export const isDelete = (right: Event) => right.n === 0;

function assignerOf(window: NonNullable<JoinSpec['window']>) {
  if (window.kind === 'tumbling') return tumbling(window.size, { offset: window.offset });
  if (window.kind === 'sliding') return sliding(window.size, window.slide, { offset: window.offset });
  if (window.kind === 'calendar') return calendar(window.unit, { timeZone: window.timeZone });
  if (window.kind === 'global') return globalWindow();
  return session<Event>(window.gap === 'perElement' ? (event) => event.gap! : window.gap);
}

function triggerOf(trigger: NonNullable<JoinSpec['trigger']>) {
  if (trigger.kind === 'count') return countTrigger(trigger.count);
  if (trigger.kind === 'continuous') return continuousTrigger(trigger.every);
  return trigger.kind === 'delta' ? deltaTrigger(trigger.threshold, distance) : eventTimeTrigger();
}

function evictorOf(evictor: NonNullable<JoinSpec['evictor']>) {
  if (evictor.kind === 'count') return countEvictor(evictor.count, evictor);
  return evictor.kind === 'time'
    ? timeEvictor(evictor.keep, evictor)
    : deltaEvictor(evictor.threshold, distance, evictor);
}

export const idsOf = (side: Event | Event[] | null) =>
  Array.isArray(side) ? side.map(({ id }) => id) : (side?.id ?? null);

/** `finish` stands for the rest of the join function, which may wait or fail. */
export function joinOf(
  spec: JoinSpec,
  options: StreamOptions<Event> = {},
  { finish = (ids) => ids, ...callOptions }: JoinFunctionOptions & { finish?: (ids: Ids) => Ids | Promise<Ids> } = {},
): Join<Event, Event, Ids> {
  const [left, right] = ['left', 'right'].map((name) =>
    stream<Event>(name, { timestamp: (event) => event.ts, ...options }),
  );
  const key = (event: Event) => event.key;
  let step;
  if (spec.asOf) {
    const { deletes, ...rule } = spec.asOf;
    step = left.keyBy(key).asOfJoin(right.keyBy(key), { ...rule, isDelete: deletes ? isDelete : undefined });
  } else if (spec.interval) {
    step = left.keyBy(key).intervalJoin(right.keyBy(key)).between(spec.interval.lower, spec.interval.upper);
    if (spec.interval.lowerExclusive) step = step.lowerBoundExclusive();
    if (spec.interval.upperExclusive) step = step.upperBoundExclusive();
  } else {
    step = left[spec.type === 'coGroup' ? 'coGroup' : 'join'](right)
      .where(key)
      .equalTo(key)
      .window(assignerOf(spec.window!));
    if (spec.trigger)
      step = step.trigger(spec.trigger.purging ? purging(triggerOf(spec.trigger)) : triggerOf(spec.trigger));
    if (spec.evictor) step = step.evictor(evictorOf(spec.evictor));
    if (spec.allowedLateness) step = step.allowedLateness(spec.allowedLateness);
    if (spec.early) step = step.early();
  }
  if (spec.on) step = step.on(condition);
  if (spec.type !== 'inner' && spec.type !== 'coGroup') step = step[spec.type]();
  return step.apply((l, r) => finish({ left: idsOf(l), right: idsOf(r) }), callOptions);
}

export async function runScenario(spec: JoinSpec, steps: readonly ScenarioStep[], options: TestDriverOptions = {}) {
  const driver = await testDriver(joinOf(spec), { now: Date.parse('2026-01-01T00:00:00Z'), ...options });
  for (const step of steps) {
    if ('left' in step) await driver.left(step.left);
    else if ('right' in step) await driver.right(step.right);
    else if ('watermark' in step) await driver.watermark(step.watermark);
    else await driver.end();
  }
  return driver;
}

/** All of a result but its id, as text that can be sorted and compared. */
export function lineOf({ key, timestamp, value, window, refiring }: Omit<JoinResult<Ids>, 'id'>): string {
  return `${key} ${JSON.stringify(value.left)}+${JSON.stringify(value.right)} @${timestamp}${window ? ` [${window.start},${window.end})` : ''}${refiring ? ` again ${refiring}` : ''}`;
}
