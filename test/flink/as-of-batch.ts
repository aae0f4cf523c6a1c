import { type Event, isDelete, type ScenarioStep } from '../support/join-spec';
import { resultLine } from './answer';
import type { FlinkRun } from './flink-run';
import { eventOf, isElement, type Scenario } from './scenario';

function timesOf({ steps }: Scenario): number[] {
  return steps.flatMap((step) => (isElement(step) ? eventOf(step).ts : 'watermark' in step ? step.watermark : []));
}

/**
 * As-of scenarios of one join type as a single run, since planning a SQL query costs far more than playing a scenario.
 * Each gets keys of its own and the stretch of time after the one before it. Its end becomes a watermark.
 */
export function batchOf(scenarios: readonly Scenario[]): FlinkRun {
  const steps: ScenarioStep[] = [];
  const watermarks: { scenario: Scenario; phase: number; shift: number }[] = [];
  let reached = 0;
  for (const scenario of scenarios) {
    const times = timesOf(scenario);
    const shift = reached + 1 - Math.min(...times);
    reached = Math.max(...times) + shift + 1;
    const moved = (event: Event): Event => ({ ...event, key: `${scenario.seed}:${event.key}`, ts: event.ts + shift });
    let phase = 0;
    for (const step of scenario.steps) {
      if ('left' in step) steps.push({ left: moved(step.left) });
      else if ('right' in step) {
        const right = { ...moved(step.right), isDelete: scenario.spec.asOf!.deletes && isDelete(step.right) };
        steps.push({ right });
      } else {
        steps.push({ watermark: 'watermark' in step ? step.watermark + shift : reached });
        watermarks.push({ scenario, phase: phase++, shift });
      }
    }
  }
  return {
    spec: scenarios[0]!.spec,
    steps,
    read(output) {
      const { scenario, phase, shift } = watermarks[output.watermarksPassed]!;
      return [scenario, resultLine(phase, output, Number(output.timestamp) - shift)];
    },
  };
}
