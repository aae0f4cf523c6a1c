import type { Random } from '../../lib/local/random';
import type { JoinSpec } from '../support/join-spec';

const WINDOWS = ['tumbling', 'sliding', 'session', 'dynamic session', 'global'] as const;
const TRIGGERS = [undefined, 'count', 'continuous', 'delta'] as const;
const EVICTORS = [undefined, 'count', 'time', 'delta'] as const;

interface Kind {
  /** Absent for an interval join. */
  window?: (typeof WINDOWS)[number];
  trigger?: (typeof TRIGGERS)[number];
  evictor?: (typeof EVICTORS)[number];
}

/** Flink refuses a delta trigger on sessions, and never fires a global window that has no trigger. */
const isPossible = ({ window, trigger }: Kind) =>
  window === 'global' ? trigger !== undefined : !(window?.endsWith('session') && trigger === 'delta');

/** Every window with every trigger and evictor, and then more of the joins that most people write. */
export const KINDS: readonly Kind[] = [
  ...WINDOWS.flatMap((window) =>
    TRIGGERS.flatMap((trigger) => EVICTORS.map((evictor) => ({ window, trigger, evictor }))),
  ),
  ...WINDOWS.flatMap((window) => Array<Kind>(4).fill({ window })),
  ...Array<Kind>(16).fill({}),
].filter(isPossible);

function windowOf(random: Random, kind: NonNullable<Kind['window']>): JoinSpec['window'] {
  if (kind === 'global') return { kind };
  if (kind === 'session') return { kind, gap: random.integer(1, 7) };
  if (kind === 'dynamic session') return { kind: 'session', gap: 'perElement' };
  const period = random.integer(2, 12);
  const offset = random.pick([0, random.integer(1 - period, period - 1)]);
  // A size below the slide leaves holes.
  return kind === 'sliding'
    ? { kind, size: random.integer(2, 18), slide: period, offset }
    : { kind, size: period + random.integer(0, 4), offset };
}

function triggerOf(random: Random, kind: Kind['trigger']): JoinSpec['trigger'] {
  const purging = random.chance(0.35);
  if (kind === 'count') return { kind, count: random.integer(purging ? 2 : 1, 4), purging };
  if (kind === 'continuous') return { kind, every: random.integer(1, 7), purging };
  if (kind === 'delta') return { kind, threshold: random.integer(0, 5), purging };
  return random.chance(0.2) ? { kind: 'eventTime', purging: true } : undefined;
}

function evictorOf(random: Random, kind: Kind['evictor'], mayEmpty: boolean): JoinSpec['evictor'] {
  const after = random.chance(0.5);
  const amount = mayEmpty && random.chance(0.05) ? 0 : random.integer(1, 5);
  if (kind === 'count') return { kind, count: amount, after };
  if (kind === 'time') return { kind, keep: amount, after };
  return kind && { kind, threshold: amount, after };
}

/** A join of the given kind, from among those that Flink has. */
export function specOf(random: Random, { window, trigger, evictor }: Kind): JoinSpec {
  if (!window) {
    const lower = random.integer(-8, 5);
    const upper = lower + random.integer(0, 10);
    return {
      type: 'inner',
      interval: { lower, upper, lowerExclusive: random.chance(0.3), upperExclusive: random.chance(0.3) },
    };
  }
  return {
    type: random.chance(0.6) ? 'inner' : 'coGroup',
    window: windowOf(random, window),
    trigger: triggerOf(random, trigger),
    // A global window's timestamp is that of its newest element, so it must have one.
    evictor: evictorOf(random, evictor, window !== 'global'),
    allowedLateness: random.chance(0.4) ? random.integer(1, 10) : 0,
  };
}

/** The names under which a scenario is counted in the report. */
export function featuresOf({ type, window, trigger, evictor, allowedLateness, interval }: JoinSpec): string[] {
  if (interval) return ['interval', ...(interval.lowerExclusive || interval.upperExclusive ? ['exclusive bound'] : [])];
  const assigner = window!;
  return [
    `${assigner.kind} window`,
    type === 'coGroup' ? 'coGroup' : 'window join',
    `${trigger?.kind ?? 'eventTime'} trigger`,
    trigger?.purging && 'purging trigger',
    evictor && `${evictor.kind} evictor, ${evictor.after ? 'after' : 'before'}`,
    allowedLateness && 'allowed lateness',
    'offset' in assigner && assigner.offset && 'offset',
    assigner.kind === 'sliding' && assigner.size < assigner.slide && 'sliding with holes',
    assigner.kind === 'session' && assigner.gap === 'perElement' && 'session gap per element',
  ].filter((feature) => typeof feature === 'string');
}
