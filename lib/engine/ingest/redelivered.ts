import type { Side } from '../../common/side';
import { deleteReports, writeHold } from '../../state/ledger';
import type { IncomingMessage } from '../contracts/ports';
import type { Engine } from '../kinds/kind';
import type { AdmitOptions } from './admit';
import { CarefulAdmission } from './careful-admission';
import { holdOver, ingestAdmitted, type IngestOutcome } from './ingest';
import { wakeIfAtRest } from './wake';

function combined(a: IngestOutcome, b: IngestOutcome): IngestOutcome {
  return {
    elements: a.elements + b.elements,
    filtered: a.filtered + b.filtered,
    results: a.results + b.results,
    late: a.late + b.late,
    rejected: a.rejected + b.rejected,
    failedMessageIds: [...a.failedMessageIds, ...b.failedMessageIds],
    error: a.error ?? b.error,
    warning: a.warning ?? b.warning,
    leftWork: a.leftWork || b.leftWork,
  };
}

/** Ingests a batch with messages that have come before, of which one may be the reason. It throws if the table fails. */
export async function ingestRedelivered(
  engine: Engine,
  side: Side,
  messages: readonly IncomingMessage[],
  options: AdmitOptions,
  deadline: number,
): Promise<IngestOutcome> {
  const admission = new CarefulAdmission(engine, side, options, deadline);
  // The batch's good messages would else be late by the time that the bad one is found.
  const hold = holdOver(engine, side, messages);
  await writeHold(engine.table, hold);
  const suspects = await admission.findSuspects(messages);
  const accused = new Set(suspects.flatMap((some) => some.messages));

  // The others are stored before a suspect gets the chance to kill this process too.
  const others = await admission.admit(
    messages.filter((message) => !accused.has(message)),
    accused.size > 0,
  );
  let outcome = await ingestAdmitted(engine, side, others, deadline, wakeIfAtRest);
  const tried = await admission.admitSuspects(suspects);
  outcome = combined(outcome, await ingestAdmitted(engine, side, tried, deadline, wakeIfAtRest));

  if (admission.putOff.length > 0) {
    const failedMessageIds = [...outcome.failedMessageIds, ...admission.putOff.map(({ messageId }) => messageId)];
    const error = new Error("The stream's functions took too long for this batch. The rest will be delivered again.");
    return { ...outcome, failedMessageIds, error: outcome.error ?? error };
  }
  // If this fails, the hold lapses by itself.
  if (outcome.failedMessageIds.length === 0) await deleteReports(engine.table, [hold]).catch(() => undefined);
  return outcome;
}
