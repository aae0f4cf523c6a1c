import { type BatchReport, type LedgerEntry, replaceHold, writeHold } from '../state/ledger';
import { type Point, progressOf } from '../time/progress';
import type { Side } from '../time/side';
import { admit, type Admitted } from './admit';
import type { Engine } from './engine';
import { startInvocation } from './invocation';
import { openControl } from './open-control';
import type { OutputCounts } from './outbox';
import type { IncomingMessage } from './ports';

export interface IngestOutcome extends OutputCounts {
  readonly elements: number;
  /** These messages must come again. All others may be deleted. */
  readonly failedMessageIds: readonly string[];
  /** Why they failed. */
  readonly error?: unknown;
  readonly warning?: string;
  /** There is work for the watermark function that does not need the watermark to move. */
  readonly leftWork: boolean;
}

function holdFor(engine: Engine, side: Side, batch: readonly Admitted[], lineSeen: number): LedgerEntry {
  let [oldestSentAt, earliest] = [Infinity, Infinity];
  for (const { message, entries } of batch) {
    oldestSentAt = Math.min(oldestSentAt, message.sentAt);
    for (const { timestamp } of entries) earliest = Math.min(earliest, timestamp);
  }
  return {
    id: engine.ports.uniqueId(),
    side,
    messages: batch.length,
    oldestSentAt,
    receivedAt: engine.ports.clock.now(),
    held: true,
    // Nothing is written at or below a line already seen. A hold there would let a trickle of old events block firing.
    holdAt: earliest === Infinity ? undefined : Math.max(earliest, lineSeen + 1),
  };
}

function reportOn(batch: readonly Admitted[], finishedAt: number): BatchReport {
  const elements: Point[] = [];
  const marks: Point[] = [];
  for (const { message, entries, watermarks } of batch) {
    for (const { timestamp } of entries) elements.push([message.sentAt, timestamp]);
    if (watermarks) for (const time of watermarks) marks.push([message.sentAt, time]);
  }
  return { messages: batch.length, finishedAt, progress: progressOf(elements, marks) };
}

/** `ingest`, for a caller that has run `admit` itself. */
export async function ingestAdmitted(
  engine: Engine,
  side: Side,
  batch: readonly Admitted[],
  deadline: number,
): Promise<IngestOutcome> {
  const invocation = startInvocation(engine, deadline);
  const { outbox } = invocation;
  const entries = batch.flatMap((admitted) => admitted.entries);
  const failed = new Set<Admitted>();
  let error: unknown;
  let leftWork = false;
  const attempt = async (affected: (admitted: Admitted) => boolean, work: () => Promise<void>): Promise<void> => {
    try {
      await work();
    } catch (cause) {
      error ??= cause;
      for (const admitted of batch) if (affected(admitted)) failed.add(admitted);
    }
  };

  await attempt(
    () => true,
    async () => {
      if (batch.length === 0) return;
      // The hold comes before the line is read, and a tick raises the line before it reads the holds. So either the
      // tick sees this hold, or this ingest sees the tick's line.
      const hold = holdFor(engine, side, batch, engine.lineSeen ?? (await openControl(engine)).line);
      await writeHold(engine.table, hold);
      const { line } = await openControl(engine);

      await attempt(
        (admitted) => admitted.entries.length > 0,
        async () => {
          leftWork = await engine.pipeline.accept(invocation, entries, line);
          await outbox.flush();
        },
      );
      await attempt(
        (admitted) => admitted.rejected !== undefined,
        async () => {
          for (const { rejected } of batch) if (rejected) for (const record of rejected) outbox.reject(record);
          await outbox.flush();
        },
      );

      // The hold of a batch that failed stays, to keep the watermark back until its messages come again.
      if (failed.size === batch.length) return;
      const report = reportOn(
        batch.filter((admitted) => !failed.has(admitted)),
        engine.ports.clock.now(),
      );
      if (!(await replaceHold(engine.table, { ...hold, held: failed.size > 0, report }))) {
        throw new Error(
          'The batch outlasted its hold, so windows may have fired without it. It will be delivered again.',
        );
      }
    },
  );

  return {
    ...outbox.counts,
    elements: entries.length,
    failedMessageIds: [...failed].map(({ message }) => message.messageId),
    error,
    warning: batch.find(({ warning }) => warning !== undefined)?.warning,
    leftWork,
  };
}

/** Stores one side's batch, and sends what can leave at once. Failures are reported, not thrown. */
export async function ingest(
  engine: Engine,
  side: Side,
  messages: readonly IncomingMessage[],
  deadline: number,
): Promise<IngestOutcome> {
  return ingestAdmitted(engine, side, await admit(engine.join, side, messages), deadline);
}
