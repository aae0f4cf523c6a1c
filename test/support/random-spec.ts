import type { Random } from '../../lib/local/random';
import { hasDefinition } from './brute-force';
import type { JoinSpec } from './join-spec';

const JOIN_TYPES = ['inner', 'leftOuter', 'rightOuter', 'fullOuter', 'semi', 'anti'] as const;

/** Any join that the brute-force definition covers, with durations of a few times `unit`. */
export function randomSpec(random: Random, unit: number): JoinSpec {
  const length = (from: number, to: number) => random.integer(from, to) * unit;
  if (random.chance(0.3)) {
    const lower = length(-6, 4);
    const interval = {
      lower,
      upper: lower + length(0, 8),
      lowerExclusive: random.chance(0.2),
      upperExclusive: random.chance(0.2),
    };
    return { type: random.pick(JOIN_TYPES), interval };
  }
  const period = length(2, 8);
  const offset = random.pick([0, length(-1, 1)]);
  const window = random.pick<JoinSpec['window']>([
    { kind: 'tumbling', size: period, offset },
    { kind: 'sliding', size: length(1, 14), slide: period, offset },
    { kind: 'session', gap: random.pick([length(1, 4), 'perElement']) },
    { kind: 'global' },
  ])!;
  const spec: JoinSpec = { type: random.pick([...JOIN_TYPES, 'inner', 'coGroup', 'coGroup']), window };
  if (window.kind !== 'global' && random.chance(0.5)) return spec;

  const trigger = random.pick<JoinSpec['trigger']>([
    { kind: 'eventTime' },
    { kind: 'count', count: random.integer(1, 4) },
    { kind: 'continuous', every: length(1, 4) },
    { kind: window.kind === 'session' ? 'count' : 'delta', count: 2, threshold: random.integer(0, 5) },
  ])!;
  spec.trigger = { ...trigger, purging: random.chance(0.4) };
  if (random.chance(0.4)) {
    const evictor = random.pick<JoinSpec['evictor']>([
      { kind: 'count', count: random.integer(0, 4) },
      { kind: 'time', keep: length(1, 4) },
      { kind: 'delta', threshold: random.integer(1, 6) },
    ])!;
    spec.evictor = { ...evictor, after: random.chance(0.5) };
  }
  if (random.chance(0.3)) spec.allowedLateness = length(1, 5);
  return hasDefinition(spec) ? spec : randomSpec(random, unit);
}

/** A join that Flink's window and interval joins lack: as-of, early, or with a condition. */
export function randomNewSpec(random: Random, unit: number): JoinSpec {
  if (random.chance(0.35)) {
    const direction = random.pick(['backward', 'backward', 'forward', 'nearest'] as const);
    const tolerance = direction === 'backward' && random.chance(0.5) ? undefined : random.integer(0, 8) * unit;
    const asOf = { direction, tolerance, exact: random.chance(0.7), deletes: random.chance(0.4) };
    return { type: random.pick(['inner', 'leftOuter', 'anti'] as const), asOf };
  }
  const spec = randomSpec(random, unit);
  const firesOnce = !spec.trigger && !spec.evictor && !spec.allowedLateness;
  if (spec.type === 'coGroup' || (!firesOnce && spec.type !== 'inner')) return randomNewSpec(random, unit);
  const early = firesOnce && ['tumbling', 'sliding'].includes(spec.window?.kind ?? '') && random.chance(0.8);
  return { ...spec, early, on: !early || random.chance(0.4) };
}
