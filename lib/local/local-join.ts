import { HOUR, MINUTE } from '../common/duration';
import { bySide, type Side, SIDES } from '../common/side';
import type { Join } from '../define/join';
import type { OutgoingMessage, Ports } from '../engine/contracts/ports';
import type { EngineSettings } from '../engine/contracts/settings';
import type { WorkMessage } from '../engine/contracts/work-message';
import { createEngine } from '../engine/engine';
import type { Admitted } from '../engine/ingest/admit';
import { ingestAdmitted } from '../engine/ingest/ingest';
import type { Engine } from '../engine/kinds/kind';
import { closeAllTime, dispatchDue } from '../engine/manual-time';
import { finishRetries } from '../engine/retry/finish-retries';
import { nextRetryAt } from '../engine/retry/retry';
import { surveyGroups } from '../engine/tick/dispatch';
import { tick, type TickOutcome, type TickRequest } from '../engine/tick/tick';
import { work } from '../engine/work';
import { BEGINNING_OF_TIME } from '../rules/time/instant';
import { frontierLagMs } from '../rules/watermark/side-watermark';
import { memoryQueue } from './memory-queue';
import { MemoryStore } from './memory-store';

export type Outputs = Record<'results' | 'late' | 'rejected', (message: OutgoingMessage) => void>;

export interface LocalOptions {
  readonly now: number;
  readonly outputs: Outputs;
  readonly settings?: Partial<EngineSettings>;
  /** Awaited before each batch of results. */
  readonly ready?: () => Promise<void> | undefined;
  /** Gets what a deployed join would log as a warning. */
  readonly onWarning?: (warning: string) => void;
  /** What an ingest leaves for a firing waits for the next tick, so that many batches share a step. */
  readonly defersWork?: boolean;
  /** Awaited at the end of input, each time before the clock skips ahead to the next retry of a failed call. */
  readonly beforeRetry?: (skippedMs: number) => Promise<void>;
}

/** The clock stands still during an invocation, so any deadline is far enough. */
const TIMEOUT_MS = HOUR;
/** Only a tick clears the ledger, which each dispatch reads whole, and a test may send thousands with no time passing. */
const MAX_REPORTS = 20;

/** A join in this process: the Lambdas' own engine over in-memory ports, with a clock that moves only when told to. */
export class LocalJoin {
  readonly store = new MemoryStore();
  readonly engine: Engine;
  private time: number;
  private nextScheduleAt: number;
  private firings: WorkMessage[] = [];
  private chainedTicks: number[] = [];
  private reports = 0;

  constructor(
    join: Join,
    private readonly options: LocalOptions,
  ) {
    const { now, outputs, settings, ready } = options;
    this.time = this.nextScheduleAt = now;
    let ids = 0;
    const ports: Ports = {
      store: this.store,
      clock: { now: () => this.time, sleep: async () => undefined },
      inputs: bySide(() => ({ depth: async () => ({ visible: 0, inFlight: 0, delayed: 0 }) })),
      results: memoryQueue(outputs.results, ready),
      late: memoryQueue(outputs.late),
      rejected: memoryQueue(outputs.rejected),
      work: memoryQueue(({ body }) => {
        const message = JSON.parse(body) as WorkMessage;
        if (message.type === 'fire') this.firings.push(message);
        else this.chainedTicks.push(message.due!);
      }),
      uniqueId: () => (ids++).toString(36).padStart(8, '0'),
      onWarning: options.onWarning,
    };
    this.engine = createEngine(join, ports, settings);
  }

  get now(): number {
    return this.time;
  }

  /** Ingests a batch, and does whatever that makes due without the watermark moving. */
  async ingest(side: Side, batch: readonly Admitted[]): Promise<void> {
    const { leftWork, warning } = await this.invoke('ingest', async (engine) => {
      const outcome = await ingestAdmitted(engine, side, batch, this.time + TIMEOUT_MS);
      if (outcome.failedMessageIds.length > 0) throw outcome.error;
      return outcome;
    });
    if (warning) this.options.onWarning?.(warning);
    if (this.options.defersWork) return;
    if (++this.reports >= MAX_REPORTS) await this.advanceTo(BEGINNING_OF_TIME);
    if (leftWork) await this.fireDue();
  }

  /** Raises the watermark to `line`, and fires all that is due. */
  async advanceTo(line: number): Promise<void> {
    await this.tick({ line });
  }

  /** Lets time pass, with the ticks that the schedule and the work queue would give. */
  async advanceClock(ms: number): Promise<void> {
    const until = this.time + ms;
    for (let retriedAt = -Infinity; ;) {
      const due = Math.min(...this.chainedTicks);
      // On time and not at the next tick, so that a test need not know when ticks run.
      const retryAt = this.engine.join.retryForMs === undefined ? Infinity : await nextRetryAt(this.engine);
      if (retryAt <= until && retryAt > retriedAt && retryAt < Math.min(due, this.nextScheduleAt)) {
        this.time = retriedAt = Math.max(this.time, retryAt);
        await this.fireDue();
        continue;
      }
      if (Math.min(due, this.nextScheduleAt) > until) break;
      this.time = Math.max(this.time, Math.min(due, this.nextScheduleAt));
      if (due <= this.nextScheduleAt) {
        this.chainedTicks = this.chainedTicks.filter((other) => other !== due);
        await this.tick({ due });
        continue;
      }
      this.nextScheduleAt += MINUTE;
      if (this.missesTick()) continue;
      const outcome = await this.tick({});
      // Only the last ticks before work is due, and before `until`, have any effect, so weeks can pass in a moment.
      const quietMs = Math.min(await this.quietMs(outcome), until - this.nextScheduleAt);
      const idleMinutes = Math.floor((quietMs - this.engine.settings.settlingMs) / MINUTE) - 2;
      if (idleMinutes > 0) this.nextScheduleAt += idleMinutes * MINUTE;
    }
    this.time = until;
  }

  /** For a run by the real clock, which moves the watermark itself: retries the failed calls that are due by `now`. */
  async retryBy(now: number): Promise<void> {
    if (this.engine.join.retryForMs === undefined) return;
    this.time = Math.max(this.time, now);
    if ((await nextRetryAt(this.engine)) <= this.time) await this.fireDue();
  }

  /** The end of input: every window closes, all interval state expires, and no call is left to retry. */
  async end(): Promise<void> {
    await closeAllTime(this.engine, (line) => this.advanceTo(line));
    await finishRetries(this.engine, this.options.beforeRetry);
  }

  /** Runs one Lambda invocation to its successful end. */
  protected invoke<T>(_role: 'ingest' | 'watermark', task: (engine: Engine) => Promise<T>): Promise<T> {
    return task(this.engine);
  }

  protected missesTick(): boolean {
    return false;
  }

  protected async runFirings(): Promise<void> {
    for (let message = this.firings.shift(); message; message = this.firings.shift()) {
      const firing = message;
      await this.invoke('watermark', (engine) => work(engine, firing, this.time + TIMEOUT_MS));
    }
  }

  /** For how long after a tick nothing can become due, if nothing is sent. */
  private async quietMs({ waiting, line, state }: TickOutcome): Promise<number> {
    if (!waiting) return Infinity;
    if (this.chainedTicks.length > 0) return 0;
    const dueAt = Math.min(...(await surveyGroups(this.engine, false)).map((group) => group.dueAt));
    const sides = SIDES.map((side) => state.sides[side]);
    // A watermark that the clock moves is no faster than the clock, and one that it never moves stays where it is.
    if (
      sides.some(
        ({ stream, time }) => stream!.idleAfter === 'never' && stream!.time === 'event' && time.watermark < dueAt,
      )
    )
      return Infinity;
    if (!sides.every(({ stream, time }) => time.idle || frontierLagMs(stream!) !== undefined)) return 0;
    return dueAt - line - (this.time - Math.min(...sides.map(({ transport }) => transport.frontier)));
  }

  private async fireDue(): Promise<void> {
    await this.invoke('watermark', dispatchDue);
    await this.runFirings();
  }

  private async tick(request: TickRequest): Promise<TickOutcome> {
    this.reports = 0;
    const outcome = await this.invoke('watermark', (engine) => tick(engine, request));
    await this.runFirings();
    return outcome;
  }
}
