import { Random } from '../../lib/local/random';
import { intervalMatches } from '../support/brute-force';
import type { Event, JoinSpec, ScenarioStep } from '../support/join-spec';
import { KINDS, specOf } from './scenario-spec';

export interface Scenario {
  readonly seed: number;
  readonly spec: JoinSpec;
  readonly steps: readonly ScenarioStep[];
}

export type ElementStep = Extract<ScenarioStep, { left: Event } | { right: Event }>;

export const isElement = (step: ScenarioStep): step is ElementStep => 'left' in step || 'right' in step;
export const eventOf = (step: ElementStep): Event => ('left' in step ? step.left : step.right);

/** An id starts with its key, since Flink tells a window function no key. */
export const keyOfId = (id: string): string => id[0]!;

/** Shifting Flink's watermark to make up for a session's extra 1 ms would shift a continuous trigger's ticks too. */
export const hasTickingSessions = ({ window, trigger }: JoinSpec): boolean =>
  window?.kind === 'session' && trigger?.kind === 'continuous';

function allowsStragglers({ type, window, trigger, evictor, allowedLateness }: JoinSpec): boolean {
  // Flink does not say which element of a global window is the newest, and a purge would lose track of it.
  if (window?.kind === 'global') return !trigger?.purging;
  // Flink joins the lists of two merging sessions in hash order. Only retained sessions can be bridged by a straggler.
  const showsOrder = type === 'coGroup' || (evictor !== undefined && evictor.kind !== 'time');
  return !(window?.kind === 'session' && allowedLateness && showsOrder);
}

/** Disordered elements with many ties, often around time 0, and watermarks that may overtake some of them. */
export function stepsOf(random: Random, spec: JoinSpec): ScenarioStep[] {
  const keys = [...'abcdefgh'].slice(0, random.pick([1, 2, 2, 3, 4, 8]));
  const origin = random.pick([-100, -25, -10, 0, 800_000_000_000]);
  const [span, disorder] = [random.integer(15, 50), random.integer(0, 14)];
  const events = Array.from({ length: random.integer(15, 30) + 3 * keys.length }, () => {
    const ts = origin + random.integer(0, span);
    return { ts, sentAt: ts + random.integer(0, disorder) };
  }).sort((a, b) => a.sentAt - b.sentAt);

  const overtakes = allowsStragglers(spec) && random.chance(0.75);
  const steps: ScenarioStep[] = [];
  let watermark = -Infinity;
  events.forEach(({ ts, sentAt }, index) => {
    const key = random.pick(keys);
    const event = { id: `${key}${index}`, key, ts, n: random.integer(0, 9), gap: random.integer(1, 7) };
    steps.push(random.chance(0.5) ? { left: event } : { right: event });
    const safe = Math.min(origin + span, ...events.slice(index + 1).map((later) => later.ts)) - 1;
    const next = overtakes ? sentAt - random.integer(0, disorder) : safe;
    if (next > watermark && random.chance(0.35)) steps.push({ watermark: (watermark = next) });
  });
  // At the end of time, Flink's continuous trigger would fire a global window for ever.
  const neverEnds = spec.window?.kind === 'global' && spec.trigger?.kind === 'continuous';
  return [...steps, neverEnds ? { watermark: origin + span + disorder + 1 } : { end: true }];
}

/** Even timestamps, odd gaps and odd watermarks: no watermark can then fall between a session's `end - 1` and `end`. */
function offSessionEdges({ seed, spec, steps }: Scenario): Scenario {
  const { gap } = spec.window as { gap: number | 'perElement' };
  const spread = (event: Event): Event => ({ ...event, ts: 2 * event.ts, gap: 2 * event.gap! + 1 });
  return {
    seed,
    spec: {
      ...spec,
      window: { kind: 'session', gap: gap === 'perElement' ? gap : 2 * gap + 1 },
      allowedLateness: 2 * spec.allowedLateness!,
    },
    steps: steps.map((step) => {
      if (isElement(step)) return 'left' in step ? { left: spread(step.left) } : { right: spread(step.right) };
      return 'watermark' in step ? { watermark: 2 * step.watermark + 1 } : step;
    }),
  };
}

/** Leaves out an element exactly at the watermark if Flink has, at that very watermark, dropped a partner of it. */
function offIntervalEdges({ seed, spec, steps }: Scenario): Scenario {
  const kept: ScenarioStep[] = [];
  let watermark = -Infinity;
  let sentBefore: ElementStep[] = [];
  for (const step of steps) {
    if ('watermark' in step) [watermark, sentBefore] = [step.watermark, kept.filter(isElement)];
    if (isElement(step) && eventOf(step).ts === watermark) {
      const lostPartner = (earlier: ElementStep): boolean => {
        if ('left' in earlier === 'left' in step || eventOf(earlier).ts > watermark) return false;
        const matchesAt = (ts: number): boolean =>
          'left' in step
            ? intervalMatches(spec, { ...step.left, ts }, eventOf(earlier))
            : intervalMatches(spec, eventOf(earlier), { ...step.right, ts });
        return matchesAt(watermark) && !matchesAt(watermark + 1);
      };
      if (sentBefore.some(lostPartner)) continue;
    }
    kept.push(step);
  }
  return { seed, spec, steps: kept };
}

/**
 * Leaves out an element whose own window could be exactly that of a session made by a merge. Flink takes it for a new
 * session, and loses what the old one held. With a fixed gap, a merged session is always longer than one element's.
 */
function offMergedSessions(steps: readonly ScenarioStep[]): ScenarioStep[] {
  const events = steps.filter(isElement).map(eventOf);
  const endOf = ({ ts, gap }: Event): number => ts + gap!;
  const mayEqualSession = (event: Event): boolean => {
    const within = events.filter(
      (other) => other !== event && other.key === event.key && other.ts >= event.ts && endOf(other) <= endOf(event),
    );
    return (
      within.length > 1 &&
      within.some(({ ts }) => ts === event.ts) &&
      within.some((other) => endOf(other) === endOf(event))
    );
  };
  return steps.filter((step) => !isElement(step) || !mayEqualSession(eventOf(step)));
}

/** Any `KINDS.length` seeds in a row cover every kind of join. */
export function scenarioOf(seed: number): Scenario {
  const random = new Random(seed);
  const spec = specOf(random, KINDS[seed % KINDS.length]!);
  const steps = stepsOf(random, spec);
  const hasOwnGaps = spec.window?.kind === 'session' && spec.window.gap === 'perElement';
  const scenario = { seed, spec, steps: hasOwnGaps ? offMergedSessions(steps) : steps };
  if (spec.interval) return offIntervalEdges(scenario);
  return hasTickingSessions(spec) ? offSessionEdges(scenario) : scenario;
}
