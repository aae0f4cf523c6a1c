import type { StreamOptions } from '../../../lib';
import { DAY, HOUR, MINUTE, SECOND } from '../../../lib/common/duration';
import type { BySide } from '../../../lib/common/side';
import { DEFAULT_SETTINGS, type EngineSettings } from '../../../lib/engine/contracts/settings';
import type { Random } from '../../../lib/local/random';
import type { Conditions } from '../../../lib/local/simulated-deployment';
import type { Event, JoinSpec } from '../../support/join-spec';
import { randomNewSpec, randomSpec } from '../../support/random-spec';
import { calmPlatform, faultyPlatform, type Platform, racingPlatform } from './platforms';
import { type Outage, outageOf } from './outages';

export const UNIT_MS = 1000;
export const OUT_OF_ORDERNESS_MS = 2000;

/** How the join function behaves. */
export interface Calls {
  /** It fails for `'some'` elements always, at random, or for all while what it calls is `'down'`. */
  fails?: 'some' | 'atRandom' | 'down';
  /** It is async, and takes up to this long. */
  takesMs?: number;
  retryFor?: number;
  concurrency?: number;
}

/** All that a seed decides before the run. */
export interface World {
  spec: JoinSpec;
  start: number;
  platform: Platform['name'];
  /** `'replay'` is old data that jumps by years, closed by an explicit watermark. */
  time: 'live' | 'replay' | 'processing';
  /** How far each side's producers are ahead of SQS. */
  aheadMs: BySide<number>;
  /** One device among them is 23 hours behind. */
  hasLostDevice: boolean;
  traffic: 'steady' | 'ramp' | 'bursts' | 'silences' | 'oneSideStops';
  /** Most messages are of one message group, which a fair queue delivers last. */
  isFair: boolean;
  hasIds: boolean;
  hasLargeElements: boolean;
  streamOptions: StreamOptions<Event> & { idleAfter: number | 'never' };
  /** Producers also send elements at and around the watermark, where ingest races with firing. */
  stragglers: boolean;
  outage?: Outage;
  calls: Calls;
  /** The last release makes the table and runs alone, then beside this code, and then stops. */
  upgrade?: { beginsAt: number; endsAt: number };
  feedsAnother: boolean;
  /** Producers keep their bound and no batch dies before its hold, so nothing may be late. */
  nothingMayBeLate: boolean;
  pollers: number;
  settings: EngineSettings;
  conditions: Partial<Conditions>;
}

/** Each is the start of a day, a week and a month. */
const MIDNIGHTS = [
  ['UTC', '2026-06-01T00:00Z'],
  ['Asia/Kathmandu', '2026-06-01T00:00+05:45'],
  ['America/New_York', '2027-11-01T00:00-04:00'],
  ['Australia/Lord_Howe', '2027-02-01T00:00+11:00'],
] as const;

function joinAndStart(random: Random, isUpgrade: boolean): Pick<World, 'spec' | 'start'> {
  const start = Date.parse('2026-01-01T00:00:00Z');
  const kind = random.pick(['released', 'released', 'interval', 'interval', 'new', 'new', 'new', 'calendar'] as const);
  // The longer unit reaches past the settling period, and past one segment.
  const unitMs = random.pick([1, 1, 1, 5]) * UNIT_MS;
  let spec = (kind === 'new' && !isUpgrade ? randomNewSpec : randomSpec)(random, unitMs);
  while (kind === 'interval' && !spec.interval) spec = randomSpec(random, unitMs);
  if (kind !== 'calendar' || isUpgrade || random.chance(0.5)) return { spec, start };
  const [timeZone, midnight] = random.pick(MIDNIGHTS);
  const window = { kind: 'calendar', unit: random.pick(['day', 'week', 'month'] as const), timeZone } as const;
  const more = random.pick([{}, { early: true }, { allowedLateness: 3 * UNIT_MS }]);
  const type = random.pick(['inner', 'fullOuter', 'semi', 'anti'] as const);
  return { spec: { type, window, ...more }, start: Date.parse(midnight) - random.integer(30, 100) * SECOND };
}

function clocksOf(random: Random): BySide<number> {
  const offset = () => random.pick([50, 3 * SECOND, 2 * MINUTE, -30 * SECOND, -5 * MINUTE]);
  const left = random.chance(0.3) ? offset() : 0;
  return { left, right: random.chance(0.1) ? offset() : left };
}

function callsOf(random: Random): Calls {
  return {
    fails: random.pick([undefined, 'some', 'atRandom', 'down', 'down'] as const),
    takesMs: random.pick([undefined, 20, 400]),
    retryFor: random.pick([undefined, 20 * SECOND, HOUR]),
    concurrency: random.pick([undefined, 1, 4]),
  };
}

export function worldOf(random: Random): World {
  const isUpgrade = random.chance(0.12);
  const { spec, start } = joinAndStart(random, isUpgrade);
  const isCareful = random.chance(0.5);
  const platform = random.pick([faultyPlatform, faultyPlatform, racingPlatform, calmPlatform])(random, isCareful);
  const races = platform.name === 'racing';
  const hasWindows = spec.window !== undefined;
  const mayReplay = platform.name === 'faulty' && spec.window?.kind !== 'calendar';
  const time = races
    ? 'live'
    : random.pick(['live', 'live', 'live', mayReplay ? 'replay' : 'live', hasWindows ? 'processing' : 'live'] as const);
  const hasClocks = time === 'live' && !races;
  const aheadMs = hasClocks ? clocksOf(random) : { left: 0, right: 0 };
  const hasLostDevice = hasClocks && !isCareful && random.chance(0.2);
  const hasIds = time !== 'processing' && !races && random.chance(0.5);
  const outage = races ? undefined : outageOf(random, platform.name === 'calm', start);
  const calls = !isUpgrade && random.chance(0.3) ? callsOf(random) : {};
  if (calls.fails === 'some' && calls.retryFor === HOUR) calls.retryFor = MINUTE;
  const beginsAt = start + random.integer(0, 100 * SECOND);
  // A side that has yet to send follows the other's clock, and the right side of an as-of join follows SQS's.
  const clocksAgree = Math.min(aheadMs.left, 0) === Math.min(aheadMs.right, 0);
  return {
    spec,
    start,
    platform: platform.name,
    time,
    aheadMs,
    hasLostDevice,
    traffic: random.pick(['steady', 'steady', 'ramp', 'bursts', 'silences', 'oneSideStops'] as const),
    isFair: random.chance(outage?.name === 'backlog' ? 0.5 : 0.1),
    hasIds,
    hasLargeElements: random.chance(0.005),
    streamOptions: {
      outOfOrderness: OUT_OF_ORDERNESS_MS,
      idleAfter: time === 'replay' ? 'never' : random.pick(platform.idleAfterMs),
      ...(hasIds && { id: (event) => event.id }),
      ...(time === 'processing' && { timestamp: undefined }),
    },
    stragglers: races || (!isCareful && time === 'live' && random.chance(0.8)),
    outage,
    calls,
    upgrade: isUpgrade ? { beginsAt, endsAt: beginsAt + random.integer(0, 2 * MINUTE) } : undefined,
    feedsAnother: !isUpgrade && spec.window?.kind !== 'global' && random.chance(0.4),
    nothingMayBeLate: isCareful && !races && clocksAgree && !outage?.leavesNoTrace,
    pollers: random.integer(1, 3),
    settings: {
      ...DEFAULT_SETTINGS,
      keyGroups: random.pick([1, 1, 2, 3]),
      passBytes: random.pick([700, 3000, 40_000_000]),
      packedUpToMs: random.pick([0, DAY]),
      compressionLevel: random.pick([0, 0, 1]),
      ...platform.settings,
    },
    conditions: {
      processLifeMs: random.pick([0, 30 * SECOND, 10 * MINUTE]),
      pageItems: random.pick([Infinity, Infinity, 1, 2, 5]),
      ...platform.conditions,
    },
  };
}
