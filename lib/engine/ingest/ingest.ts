import { batches } from '../../common/batching';
import type { Side } from '../../common/side';
import { type Point, progressOf } from '../../rules/watermark/progress';
import type { Control } from '../../state/control';
import type { Entry } from '../../state/entry';
import { type BatchReport, holdStands, type LedgerEntry, replaceHold, writeHold } from '../../state/ledger';
import type { IncomingMessage } from '../contracts/ports';
import { startInvocation } from '../invocation';
import { findRepeats, idsToCarry, remember } from '../kinds/filing';
import type { Engine, Invocation } from '../kinds/kind';
import { openControl } from '../open-control';
import type { OutputCounts } from '../output/outbox';
import type { Admitted } from './admit';

export interface IngestOutcome extends OutputCounts {
  readonly elements: number;
  /** How many elements the stream's filters left out. */
  readonly filtered: number;
  /** These messages must come again. All others may be deleted. */
  readonly failedMessageIds: readonly string[];
  /** Why they failed. */
  readonly error?: unknown;
  readonly warning?: string;
  /** There is work for the watermark function that does not need the watermark to move. */
  readonly leftWork: boolean;
}

/** Has the work that a batch left done soon. It gets the control item as it was once the batch's hold was written. */
export type Wake = (engine: Engine, control: Control, batch: LedgerEntry) => Promise<void>;

/** Messages that each hold many elements can make a batch that one invocation cannot finish. */
const ELEMENTS_PER_SLICE = 10_000;

/** So few ids fit in the report's one write unit. */
const MAX_CARRIED_IDS = 12;

const OUTLASTED = 'The batch outlasted its hold, so windows may have fired without it. It will be delivered again.';

const sizeOf = ({ entries, rejected }: Admitted): number => entries.length + (rejected?.length ?? 0);

/** `flatMap` takes ten times as long over so many short lists. */
function entriesIn(batch: readonly Admitted[]): Entry[] {
  const all: Entry[] = [];
  for (const { entries } of batch) for (const entry of entries) all.push(entry);
  return all;
}

/** A hold that keeps the frontier at these messages. */
export function holdOver({ ports, settings }: Engine, side: Side, messages: readonly IncomingMessage[]): LedgerEntry {
  return {
    id: ports.uniqueId(),
    side,
    messages: messages.length,
    oldestSentAt: messages.reduce((oldest, { sentAt }) => Math.min(oldest, sentAt), Infinity),
    receivedAt: ports.clock.now(),
    visibilityTimeoutMs: settings.visibilityTimeoutMs,
    held: true,
  };
}

/** One that also keeps firings below the batch's elements. */
function holdFor(engine: Engine, side: Side, batch: readonly Admitted[], lineSeen: number): LedgerEntry {
  const messages = batch.map(({ message }) => message);
  let earliest = Infinity;
  for (const { entries } of batch) for (const { timestamp } of entries) earliest = Math.min(earliest, timestamp);
  return {
    ...holdOver(engine, side, messages),
    // Nothing is written at or below a line already seen. A hold there would let a trickle of old events block firing.
    holdAt: earliest === Infinity ? undefined : Math.max(earliest, lineSeen + 1),
  };
}

function reportOn(batch: readonly Admitted[], finishedAt: number): BatchReport {
  const elements: Point[] = [];
  const marks: Point[] = [];
  let lastRejectedSentAt: number | undefined;
  for (const { message, entries, watermarks, rejected } of batch) {
    if (rejected) lastRejectedSentAt = Math.max(message.sentAt, lastRejectedSentAt ?? -Infinity);
    for (const { timestamp } of entries) elements.push([message.sentAt, timestamp]);
    if (watermarks) for (const time of watermarks) marks.push([message.sentAt, time]);
  }
  return { messages: batch.length, finishedAt, progress: { ...progressOf(elements, marks), lastRejectedSentAt } };
}

/** One batch's way through the protocol. A step that fails takes with it only the messages that it concerns. */
class BatchIngest {
  private readonly failed = new Set<Admitted>();
  private error: unknown;
  private leftWork = false;
  /** Stored elements whose ids go in the report. Its one write then also checks that the hold stands. */
  private carried: readonly Entry[] = [];

  constructor(
    private readonly invocation: Invocation,
    private readonly side: Side,
    private readonly batch: readonly Admitted[],
    private readonly wake?: Wake,
  ) {}

  async run(): Promise<IngestOutcome> {
    const { batch } = this;
    await this.attempt(batch, () => this.underHold());
    return {
      ...this.invocation.outbox.counts,
      elements: batch.reduce((count, { entries }) => count + entries.length, 0),
      filtered: batch.reduce((count, { filtered = 0 }) => count + filtered, 0),
      failedMessageIds: [...this.failed].map(({ message }) => message.messageId),
      error: this.error,
      warning: this.invocation.outbox.warning ?? batch.find(({ warning }) => warning !== undefined)?.warning,
      leftWork: this.leftWork,
    };
  }

  private async underHold(): Promise<void> {
    const { batch, failed } = this;
    const { engine, pace } = this.invocation;
    // The hold comes before the line is read, and a tick raises the line before it reads the holds. So either the
    // tick sees this hold, or this ingest sees the tick's line.
    const hold = holdFor(engine, this.side, batch, engine.lineSeen ?? (await openControl(engine)).line);
    await writeHold(engine.table, hold);
    const control = await openControl(engine);

    for (const [index, slice] of batches(batch, Infinity, ELEMENTS_PER_SLICE, sizeOf).entries()) {
      if (index > 0 && pace.outOfTime) {
        this.fail(
          slice,
          new Error('The batch holds too many elements for one invocation. The rest will be delivered again.'),
        );
        continue;
      }
      const withElements = slice.filter(({ entries }) => entries.length > 0);
      await this.attempt(withElements, () => this.store(withElements, hold, control.line));
      const withRejections = slice.filter(({ rejected }) => rejected !== undefined);
      await this.attempt(withRejections, () => this.reject(withRejections));
    }

    // The hold of a batch that failed stays, to keep the watermark back until its messages come again.
    if (failed.size === batch.length) return;
    const acknowledged = batch.filter((admitted) => !failed.has(admitted));
    const report = reportOn(acknowledged, engine.ports.clock.now());
    const { carried } = this;
    const seen = carried.length > 0 ? idsToCarry(engine, carried) : undefined;
    const isReplaced = await replaceHold(engine.table, { ...hold, held: failed.size > 0, report, seen });
    // A retry inside the SDK fails the condition when its own first attempt landed.
    if (!isReplaced && (await findRepeats(this.invocation, carried)).size < carried.length) throw new Error(OUTLASTED);
    if (this.leftWork) await this.wake?.(engine, control, hold);
  }

  private async store(messages: readonly Admitted[], hold: LedgerEntry, line: number): Promise<void> {
    const { engine, outbox } = this.invocation;
    const entries = entriesIn(messages);
    const { complete, leftWork } = await engine.kind.accept(this.invocation, entries, line);
    this.leftWork ||= leftWork;
    await outbox.flush();
    const isWholeBatch = messages.length === this.batch.length && messages.every(({ rejected }) => !rejected);
    const isFew = complete.length > 0 && complete.length <= MAX_CARRIED_IDS;
    if (engine.kind.carriesIds && isWholeBatch && isFew && engine.settings.duplicateHorizonMs > 0)
      return void (this.carried = complete);
    if (!(await holdStands(engine.table, hold))) throw new Error(OUTLASTED);
    // Only now, since a redelivery that is known as a repeat is dropped.
    await remember(engine, complete);
  }

  private reject(messages: readonly Admitted[]): Promise<void> {
    const { outbox } = this.invocation;
    for (const { rejected } of messages) for (const record of rejected!) outbox.reject(record);
    return outbox.flush();
  }

  private async attempt(concerned: readonly Admitted[], work: () => Promise<void>): Promise<void> {
    try {
      if (concerned.length > 0) await work();
    } catch (error) {
      this.fail(concerned, error);
    }
  }

  private fail(messages: readonly Admitted[], error: unknown): void {
    this.error ??= error;
    for (const admitted of messages) this.failed.add(admitted);
  }
}

/** `ingest`, for a caller that has run `admit` itself. With no `wake`, it must see to `leftWork` too. */
export function ingestAdmitted(
  engine: Engine,
  side: Side,
  batch: readonly Admitted[],
  deadline: number,
  wake?: Wake,
): Promise<IngestOutcome> {
  const invocation = startInvocation(engine, 'ingest', deadline);
  invocation.caller.isBarred = batch.some(({ message }) => (message.receives ?? 1) > 1);
  return new BatchIngest(invocation, side, batch, wake).run();
}
