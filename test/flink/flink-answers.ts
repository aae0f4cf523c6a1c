import { groupBy } from '../../lib/common/batching';
import { type Answer, lateLine, resultLine } from './answer';
import { batchOf } from './as-of-batch';
import { type Feed, feedOf } from './flink-feed';
import { type FlinkRun, type Output, runOnFlink } from './flink-run';
import { eventOf, isElement, keyOfId, type Scenario } from './scenario';

const GLOBAL_WINDOW_TIMESTAMP = String(2n ** 63n - 1n);

/** What this project stamps a global window's result with: the newest element that Flink's window had been given. */
function newestTimestamp({ steps }: Feed, { left, right, elementsTaken }: Output): number {
  const key = keyOfId([left, right].flat()[0]!);
  const taken = steps.filter(isElement).slice(0, elementsTaken).map(eventOf);
  return Math.max(...taken.filter((event) => event.key === key).map(({ ts }) => ts));
}

function lineOf(feed: Feed, output: Output): string {
  const { late, timestamp, watermarksPassed } = output;
  const phase = feed.phases[watermarksPassed]!;
  if (late) return lateLine(phase, late, timestamp);
  return resultLine(phase, output, timestamp === GLOBAL_WINDOW_TIMESTAMP ? newestTimestamp(feed, output) : timestamp);
}

function runOf(scenario: Scenario): FlinkRun {
  const feed = feedOf(scenario);
  return { spec: scenario.spec, steps: feed.steps, read: (output) => [scenario, lineOf(feed, output)] };
}

export async function flinkAnswers(scenarios: readonly Scenario[]): Promise<Answer[]> {
  const asOf = scenarios.filter(({ spec }) => spec.asOf);
  const runs = [
    ...scenarios.filter(({ spec }) => !spec.asOf).map(runOf),
    ...[...groupBy(asOf, ({ spec }) => spec.type).values()].map(batchOf),
  ];
  const lines = (await runOnFlink(runs)).flatMap((outputs, index) => outputs.map(runs[index]!.read));
  const byScenario = groupBy(lines, ([scenario]) => scenario);
  return scenarios.map((scenario) => (byScenario.get(scenario) ?? []).map(([, line]) => line).sort());
}
