import type { QueueRecord } from '../../functions/events';
import { joinHandlers, type JoinHandlers } from '../../functions/handlers';
import type { OperatedQueue } from '../aws/operated-queue';
import { SECOND } from '../common/duration';
import type { BySide, Side } from '../common/side';
import type { Join } from '../define/join';
import { type OutgoingMessage, type Ports, QUEUE_LIMITS } from '../engine/contracts/ports';
import { DEFAULT_DEPLOYMENT, type EngineSettings } from '../engine/contracts/settings';
import type { WorkMessage } from '../engine/contracts/work-message';
import { createEngine } from '../engine/engine';
import type { Engine } from '../engine/kinds/kind';
import { closeAllTime, dispatchDue, revokeHolds } from '../engine/manual-time';
import { finishRetries } from '../engine/retry/finish-retries';
import { tick } from '../engine/tick/tick';
import { memoryQueue } from '../local/memory-queue';
import { HIDE_SECONDS } from './emptying';
import { contextWith, deliverBatch, type Invoke } from './event-source';

export interface Hosting {
  readonly ports: Omit<Ports, 'work'>;
  readonly inputs: BySide<OperatedQueue>;
  readonly settings: Partial<EngineSettings>;
  readonly onWarning: (warning: string) => void;
}

/** Batches that may fail one after the other, with no message stored, before an ingest gives up. */
const ATTEMPTS = 5;

/** A join's real handlers, with this process in the place of Lambda. Its calls must not overlap. */
export class HostedJoin {
  readonly engine: Engine;
  private readonly handlers: JoinHandlers;
  /** The work queue is in memory, where no delayed firing can outlive a reset. */
  private readonly firings: { readonly body: string; readonly dueAt: number }[] = [];
  private lastError: unknown;
  private readonly sidesWithFailures = new Set<Side>();

  constructor(
    join: Join,
    private readonly hosting: Hosting,
  ) {
    const work = memoryQueue((message) => this.enqueue(message));
    this.engine = createEngine(join, { ...hosting.ports, work }, hosting.settings);
    const log = (_message: string, { warning, error }: Record<string, unknown>): void => {
      if (typeof warning === 'string') hosting.onWarning(warning);
      this.lastError = error ?? this.lastError;
    };
    const logger = { info: log, warn: log, error: log };
    this.handlers = joinHandlers(join, { engine: this.engine, environment: {}, logger });
  }

  /** Ingests what a side's queue shows, until it shows no more or `batches` are done. Resolves to the messages stored. */
  async ingest(side: Side, batches = Infinity): Promise<number> {
    const queue = this.hosting.inputs[side];
    const batchSize = queue.fifo ? QUEUE_LIMITS.batchEntries : DEFAULT_DEPLOYMENT.batchSize;
    const invoke: Invoke = (event) =>
      this.handlers[side](event, contextWith(DEFAULT_DEPLOYMENT.ingestTimeoutMs)).catch((error: unknown) => {
        this.lastError = error;
        return undefined;
      });
    let stored = 0;
    for (let done = 0, failures = 0; done < batches;) {
      const { received, failed } = await deliverBatch(queue, invoke, { batchSize, hideSeconds: HIDE_SECONDS });
      if (received === 0 && failures > 0)
        throw this.failure(`The ${side} ingest failed, and its queue did not offer the messages again`);
      if (received === 0) return this.caughtUp(side).then(() => stored);
      stored += received - failed.length;
      if (failed.length === 0) {
        [done, failures] = [done + 1, 0];
        continue;
      }
      this.sidesWithFailures.add(side);
      const receipts = failed.map(({ receipt }) => receipt);
      await queue.hide(receipts, 0);
      failures = failed.length < received ? 1 : failures + 1;
      if (failures >= ATTEMPTS)
        throw this.failure(`The ${side} ingest failed, and its messages are back on their queue`);
    }
    return stored;
  }

  /** Runs the firings that do not need the watermark to move. */
  async fireDue(): Promise<void> {
    await dispatchDue(this.engine);
    await this.runFirings();
  }

  /** Raises the watermark to `line`, and fires all that is due. */
  async advanceTo(line: number): Promise<void> {
    await tick(this.engine, { line });
    await this.runFirings();
  }

  /** The end of input: every window closes, all interval state expires, and no call awaits a retry. */
  async end(): Promise<void> {
    await closeAllTime(this.engine, (line) => this.advanceTo(line));
    await finishRetries(this.engine);
  }

  /** Lets the clock and the elements move the watermark, as the schedule does, and fires all that is due. */
  async tickByClock(): Promise<void> {
    await tick(this.engine);
    await this.runFirings();
  }

  /** A failed batch holds the watermark back for minutes, to wait for a redelivery that has already happened here. */
  private async caughtUp(side: Side): Promise<void> {
    if (!this.sidesWithFailures.has(side)) return;
    if (this.sidesWithFailures.size === 1) await revokeHolds(this.engine);
    this.sidesWithFailures.delete(side);
  }

  /** Ticks are left out: the caller says when time moves. */
  private enqueue({ body, delaySeconds = 0 }: OutgoingMessage): void {
    const { type } = JSON.parse(body) as WorkMessage;
    if (type === 'fire') this.firings.push({ body, dueAt: Date.now() + delaySeconds * SECOND });
  }

  private async runFirings(): Promise<void> {
    for (;;) {
      const index = this.firings.findIndex(({ dueAt }) => dueAt <= Date.now());
      if (index < 0) return;
      const { body, dueAt } = this.firings.splice(index, 1)[0]!;
      const record: QueueRecord = {
        messageId: 'work',
        body,
        attributes: { SentTimestamp: `${dueAt}` },
        eventSourceARN: '',
      };
      const context = contextWith(DEFAULT_DEPLOYMENT.watermarkTimeoutMs);
      const { batchItemFailures } = await this.handlers.watermark({ Records: [record] }, context);
      if (batchItemFailures.length > 0) throw this.failure('A firing failed, and the next call will try it again');
    }
  }

  private failure(what: string): Error {
    return new Error(`${what}. ${String(this.lastError)}`);
  }
}
