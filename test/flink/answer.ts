import type { Side } from '../../lib/common/side';
import type { JoinResult, LateRecord, RejectedRecord } from '../../lib/engine/contracts/records';
import type { EngineSettings } from '../../lib/engine/contracts/settings';
import { admit } from '../../lib/engine/ingest/admit';
import { LocalJoin } from '../../lib/local/local-join';
import { type Event, type Ids, joinOf } from '../support/join-spec';
import type { Scenario } from './scenario';

/**
 * What a system gave for a scenario, as sorted lines such as `3: a1+a4 @19`: after three of the scenario's watermarks,
 * and by the fourth, it joined those two elements with that timestamp.
 */
export type Answer = readonly string[];

export interface Outcome {
  readonly answer: Answer;
  /** Each result whole, with its id, as sorted JSON. */
  readonly results: readonly string[];
  readonly layout: 'packed' | undefined;
}

const NOW = Date.parse('2026-01-01T00:00:00Z');

export function resultLine(phase: number, { left, right }: Ids, timestamp: number | string): string {
  return `${phase}: ${left}+${right} @${timestamp}`;
}

export function lateLine(phase: number, id: string, timestamp: number | string): string {
  return `${phase}: late ${id} @${timestamp}`;
}

/** What this project gives. Flink's window joins have no late output, so theirs is left out. */
export async function ourOutcome({ spec, steps }: Scenario, settings?: Partial<EngineSettings>): Promise<Outcome> {
  const join = joinOf(spec);
  const lines: string[] = [];
  const results: string[] = [];
  let phase = 0;
  const local = new LocalJoin(join, {
    now: NOW,
    settings: { keyGroups: 2, ...settings },
    outputs: {
      results({ body }) {
        const { value, timestamp } = JSON.parse(body) as JoinResult<Ids>;
        lines.push(resultLine(phase, value, timestamp));
        results.push(body);
      },
      late({ body }) {
        const record = JSON.parse(body) as LateRecord;
        if (!spec.window) lines.push(lateLine(phase, (JSON.parse(record.body) as Event).id, record.timestamp));
      },
      rejected: ({ body }) => lines.push(`rejected: ${(JSON.parse(body) as RejectedRecord).reason}`),
    },
  });
  let sent = 0;
  const send = async (side: Side, event: Event): Promise<void> => {
    // Padded, so that elements which tie in time keep the order in which they were sent.
    const message = { messageId: String(++sent).padStart(9, '0'), sentAt: NOW, body: JSON.stringify(event) };
    await local.ingest(side, await admit(join, side, [message]));
  };
  for (const step of steps) {
    if ('left' in step) await send('left', step.left);
    else if ('right' in step) await send('right', step.right);
    else {
      await ('watermark' in step ? local.advanceTo(step.watermark) : local.end());
      phase++;
    }
  }
  return { answer: lines.sort(), results: results.sort(), layout: local.engine.shape.layout };
}

/** The lines of `answer` that are left when each line of `other` has cancelled one. */
export function surplus(answer: Answer, other: Answer): string[] {
  const rest = [...answer];
  for (const line of other) if (rest.includes(line)) rest.splice(rest.indexOf(line), 1);
  return rest;
}
