import type { JoinSpec, ScenarioStep } from '../support/join-spec';
import { type ElementStep, eventOf, hasTickingSessions, isElement, type Scenario } from './scenario';

/** What Flink is given for a scenario. */
export interface Feed {
  readonly steps: readonly ScenarioStep[];
  /** For each watermark in `steps`, how many of the scenario's own come before it. */
  readonly phases: readonly number[];
}

/** Whether the join can tell in which order on-time elements came. If not, Flink gets them just as they were sent. */
export function showsOrder({ type, trigger, evictor }: JoinSpec): boolean {
  return type === 'coGroup' || trigger !== undefined || evictor !== undefined;
}

/** Where a coGroup's list has an element that came behind the watermark: at it, or 1 ms on if windows fire only once. */
function stragglerDelay({ window, trigger, evictor, allowedLateness }: JoinSpec): number {
  return window?.kind === 'session' || trigger || evictor || allowedLateness ? 0 : 1;
}

/**
 * Makes up for two deliberate differences. Triggers and evictors see elements in time order here, so Flink gets them in
 * that order, each after a watermark 1 ms before it. A session completes 1 ms later here, so Flink's watermark lags.
 */
export function feedOf({ spec, steps: sent }: Scenario): Feed {
  const lag = spec.window?.kind === 'session' && !hasTickingSessions(spec) ? 1 : 0;
  const steps: ScenarioStep[] = [];
  const phases: number[] = [];
  let waiting: { step: ElementStep; place: number }[] = [];
  let [watermark, phase] = [-Infinity, 0];

  const advanceTo = (time: number): void => {
    if (time <= watermark) return;
    watermark = time;
    steps.push(time === Infinity ? { end: true } : { watermark: time - lag });
    phases.push(phase);
  };
  for (const step of sent) {
    if (!isElement(step)) {
      const time = 'watermark' in step ? step.watermark : Infinity;
      for (const due of waiting.filter(({ place }) => place <= time).sort((a, b) => a.place - b.place)) {
        advanceTo(due.place - 1);
        steps.push(due.step);
      }
      waiting = waiting.filter(({ place }) => place > time);
      advanceTo(time);
      phase++;
    } else if (showsOrder(spec)) {
      waiting.push({ step, place: Math.max(eventOf(step).ts, watermark + stragglerDelay(spec)) });
    } else steps.push(step);
  }
  return { steps, phases };
}
