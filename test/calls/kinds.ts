import { type Join, type JoinFunctionOptions, session, stream, tumbling } from '../../lib';
import { SECOND } from '../../lib/common/duration';
import type { EngineSettings } from '../../lib/engine/contracts/settings';
import type { Event } from '../support/join-spec';
import { Shop } from '../watermark/shop';

export const KINDS = ['packed interval', 'per-key interval', 'window', 'session', 'as-of'] as const;
export type KindName = (typeof KINDS)[number];

export const settingsOf = (kind: KindName): Partial<EngineSettings> =>
  kind === 'per-key interval' ? { packedUpToMs: 0 } : {};

const byKey = (event: Event) => event.key;

/** Each kind gives one result for an order and its payment. */
export function stepOf(kind: KindName, key = byKey, options = {}) {
  const [left, right] = ['left', 'right'].map((name) =>
    stream<Event>(name, { timestamp: (event) => event.ts, ...options }),
  );
  if (kind === 'as-of') return left.keyBy(key).asOfJoin(right.keyBy(key));
  if (kind.endsWith('interval')) return left.keyBy(key).intervalJoin(right.keyBy(key)).between(0, '1m');
  const windows = kind === 'window' ? tumbling('10s') : session('10s');
  return left.join(right).where(key).equalTo(key).window(windows);
}

export const pairOf = (left: Event, right: Event) => ({ left: left.id, right: right.id });

export function joinWith(
  kind: KindName,
  join: (left: Event, right: Event) => unknown,
  options?: JoinFunctionOptions,
): Join {
  return stepOf(kind).apply(join, options);
}

export const shopOf = (kind: KindName, join: Join, options: ConstructorParameters<typeof Shop>[1] = {}) =>
  new Shop(join, { ...options, settings: { ...settingsOf(kind), ...options.settings } });

/** Puts the engine's limits on a call on the shop's clock, on which the test's join function takes its time. */
export function timersOnClockOf(shop: Shop): jest.SpyInstance[] {
  const { scheduler } = shop.deployment;
  const start = (action: () => void, ms = SECOND) => {
    const timer = { isCleared: false };
    scheduler.at(scheduler.now() + ms, () => timer.isCleared || action());
    return timer;
  };
  return [
    jest.spyOn(globalThis, 'setTimeout').mockImplementation(start as never),
    jest.spyOn(globalThis, 'clearTimeout').mockImplementation((timer) => Object.assign(timer!, { isCleared: true })),
  ];
}
