import { testDriver } from '../../lib/testing';
import { type Event, type Ids, joinOf } from '../support/join-spec';
import type { Scenario } from './scenario';

/**
 * What a system gave for a scenario, as sorted lines such as `3: a1+a4 @19`: after three of the scenario's watermarks,
 * and by the fourth, it joined those two elements with that timestamp.
 */
export type Answer = readonly string[];

export function resultLine(phase: number, { left, right }: Ids, timestamp: number | string): string {
  return `${phase}: ${left}+${right} @${timestamp}`;
}

export function lateLine(phase: number, id: string, timestamp: number | string): string {
  return `${phase}: late ${id} @${timestamp}`;
}

/** This project's answer. Flink's window joins have no late output, so late elements count for interval joins only. */
export async function ourAnswer({ spec, steps }: Scenario): Promise<Answer> {
  const driver = await testDriver(joinOf(spec), { now: Date.parse('2026-01-01T00:00:00Z'), keyGroups: 2 });
  const lines: string[] = [];
  let phase = 0;
  for (const step of steps) {
    if ('left' in step) await driver.left(step.left);
    else if ('right' in step) await driver.right(step.right);
    else {
      await driver.watermark('watermark' in step ? step.watermark : Infinity);
      for (const { value, timestamp } of driver.results.splice(0)) lines.push(resultLine(phase, value, timestamp));
      for (const { body, timestamp } of spec.interval ? driver.late.splice(0) : [])
        lines.push(lateLine(phase, (JSON.parse(body) as Event).id, timestamp));
      phase++;
    }
  }
  return [...lines, ...driver.rejected.map(({ reason }) => `rejected: ${reason}`)].sort();
}

/** The lines of `answer` that are left when each line of `other` has cancelled one. */
export function surplus(answer: Answer, other: Answer): string[] {
  const rest = [...answer];
  for (const line of other) if (rest.includes(line)) rest.splice(rest.indexOf(line), 1);
  return rest;
}
