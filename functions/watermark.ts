import { SECOND } from '../lib/common/duration';
import { throttledWarnings } from '../lib/common/warnings';
import type { Join } from '../lib/define/join';
import type { WorkMessage } from '../lib/engine/contracts/work-message';
import type { FireOutcome } from '../lib/engine/fire/fire';
import type { OutputCounts } from '../lib/engine/output/outbox';
import { type TickWithFirings, work } from '../lib/engine/work';
import { BEGINNING_OF_TIME, formatInstant } from '../lib/rules/time/instant';
import { batchResponse, type BatchResponse, type InvocationContext, type QueueEvent, type QueueRecord } from './events';
import type { Report } from './reporter';
import { deadlineOf, type HandlerOptions, lazyRuntime, type Runtime } from './runtime';
import { parseWorkMessage } from './work-message';

/** An event with no `Records` is the schedule's. */
export type WatermarkHandler = (event: Partial<QueueEvent>, context: InvocationContext) => Promise<BatchResponse>;

const toSeconds = (ms: number): number => Math.max(0, Math.round(ms / SECOND));

function tickReport({ line, through, firings, waiting, stalledMs, state, fired, error }: TickWithFirings): Report {
  const total = (kind: keyof OutputCounts): number | undefined =>
    fired.reduce((sum, counts) => sum + counts[kind], 0) || undefined;
  const { left, right } = state.sides;
  return {
    message: 'tick',
    fields: waiting
      ? {
          watermark: formatInstant(line),
          held: through < line,
          firings,
          late: total('late'),
          rejected: total('rejected'),
          leftLimit: left.transport.limit,
          rightLimit: right.transport.limit,
        }
      : undefined,
    metrics: {
      StalledSeconds: toSeconds(stalledMs),
      // An idle join is billed for no series but the one above.
      WatermarkLagSeconds: waiting && line > BEGINNING_OF_TIME ? toSeconds(Date.now() - line) : undefined,
      Results: total('results'),
    },
    warning: fired.find(({ warning }) => warning !== undefined)?.warning,
    error,
  };
}

function fireReport({ group, ended, results, late, rejected, warning }: FireOutcome): Report {
  return {
    message: 'fire',
    fields: { group, ended, late, rejected },
    metrics: { Results: results || undefined },
    warning,
  };
}

/** Resolves to false if the message should come again. */
async function perform(
  { engine, reporter }: Runtime,
  message: WorkMessage,
  deadline: number,
  throttled: ReturnType<typeof throttledWarnings>,
): Promise<boolean> {
  try {
    const outcome = await work(engine, message, deadline);
    const report = outcome.type === 'tick' ? tickReport(outcome) : fireReport(outcome);
    reporter.write({ ...report, warning: throttled(report.warning) });
    return true;
  } catch (error) {
    reporter.write({ message: message.type, fields: message.type === 'fire' ? { group: message.group } : {}, error });
    return false;
  }
}

/** The handler for the schedule and the work queue. A scheduled tick that fails is not retried: another is near. */
export function watermarkHandler(join: Join, options: HandlerOptions = {}): WatermarkHandler {
  const lazy = lazyRuntime(join, options);
  const throttled = throttledWarnings();
  return async (event, context) => {
    const runtime = lazy();
    const deadline = deadlineOf(context);
    const failed: QueueRecord[] = [];
    if (!event?.Records) await perform(runtime, { type: 'tick' }, deadline, throttled);
    for (const record of event?.Records ?? []) {
      const message = parseWorkMessage(record.body, runtime.engine.settings.keyGroups);
      if (!message) {
        const warning = `Dropped message ${record.messageId}, which is not work. Send elements to the input queues.`;
        runtime.reporter.write({ message: 'work', warning });
      } else if (!(await perform(runtime, message, deadline, throttled))) failed.push(record);
    }
    return batchResponse(failed);
  };
}
