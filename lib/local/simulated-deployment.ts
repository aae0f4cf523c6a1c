import { MINUTE, SECOND } from '../common/duration';
import { bySide, type BySide, type Side, SIDES } from '../common/side';
import type { Join } from '../define/join';
import type { Ports } from '../engine/contracts/ports';
import { DEFAULT_DEPLOYMENT, DEFAULT_SETTINGS, type EngineSettings } from '../engine/contracts/settings';
import type { WorkMessage } from '../engine/contracts/work-message';
import { createEngine } from '../engine/engine';
import { ingest } from '../engine/ingest/receive';
import type { Engine } from '../engine/kinds/kind';
import { work, type WorkOutcome } from '../engine/work';
import { type FaultRates, FaultyProcess, InjectedFault, NO_FAULTS } from './faults';
import type { Outputs } from './local-join';
import { memoryQueue } from './memory-queue';
import { MemoryStore } from './memory-store';
import { Random } from './random';
import { Scheduler } from './scheduler';
import { type Delivery, SimulatedQueue } from './simulated-queue';

export type Role = 'ingest' | 'watermark';

/** How the deployment and AWS behave. All but `counterStalenessMs` may be changed while it runs. */
export interface Conditions {
  batchSize: number;
  batchingWindowMs: number;
  timeoutMs: Record<Role, number>;
  /** Half a round trip. */
  latencyMs(random: Random, role: Role): number;
  counterStalenessMs: number;
  faults: Record<Role, FaultRates>;
  /** The operation of the watermark function that faults strike most. */
  weakSpot?: string;
  /** No fault strikes an ingest until its hold is written. */
  sparedUntilHold: boolean;
  /** The share of batches that die with no trace, and that die just after their hold. */
  deathsBeforeHold: number;
  deathsAfterHold: number;
  /** Nothing polls the input queues. */
  ingestStopped: boolean;
  /** The watermark function cannot reach the table either. */
  ticksFail: boolean;
  /** Tells the engine that it has only this share of its time, so that it pauses, and outlives its lease. */
  deadlineShare: number;
}

export interface SimulationOptions {
  readonly seed: number;
  readonly start: number;
  readonly outputs: Outputs;
  readonly settings?: Partial<EngineSettings>;
  readonly conditions?: Partial<Conditions>;
  /** Batches gathered at once from each queue. Lambda keeps five pollers on a queue. */
  readonly pollers?: number;
  /** Stands between each invocation and its ports. */
  readonly wrapPorts?: (ports: Ports, role: Role) => Ports;
  /** Stands between the ports and the services, where only what takes effect passes. */
  readonly wrapServices?: (ports: Ports) => Ports;
  readonly onInvocation?: (role: Role, durationMs: number, messages: number) => void;
  readonly onWork?: (outcome: WorkOutcome) => void;
}

const HEALTHY: Conditions = {
  batchSize: DEFAULT_DEPLOYMENT.batchSize,
  batchingWindowMs: DEFAULT_DEPLOYMENT.batchingWindowMs,
  timeoutMs: { ingest: DEFAULT_DEPLOYMENT.ingestTimeoutMs, watermark: DEFAULT_DEPLOYMENT.watermarkTimeoutMs },
  latencyMs: () => 5,
  counterStalenessMs: 0,
  faults: { ingest: NO_FAULTS, watermark: NO_FAULTS },
  sparedUntilHold: false,
  deathsBeforeHold: 0,
  deathsAfterHold: 0,
  ingestStopped: false,
  ticksFail: false,
  deadlineShare: 1,
};

const LOOKS_PER_BATCH = 10;

/** The whole deployment on a virtual clock: queues, pollers, the schedule and the production engine. */
export class SimulatedDeployment {
  readonly scheduler: Scheduler;
  readonly store = new MemoryStore();
  readonly queues: BySide<SimulatedQueue>;
  readonly conditions: Conditions;
  /** An engine that no fault touches, and whose calls take no time. */
  readonly engine: Engine;
  /** What invocations threw, other than the faults that were put in. */
  readonly errors: unknown[] = [];
  /** Invocations that have not ended. */
  running = 0;
  private readonly random: Random;

  constructor(
    join: Join,
    private readonly options: SimulationOptions,
  ) {
    const { seed, start, outputs, settings, pollers = 5, wrapServices = (ports) => ports } = options;
    const random = (this.random = new Random(seed));
    const scheduler = (this.scheduler = new Scheduler(start));
    this.conditions = { ...HEALTHY, ...options.conditions };
    const { visibilityTimeoutMs } = { ...DEFAULT_SETTINGS, ...settings };
    const behaviour = { visibilityTimeoutMs, maxReceiveCount: DEFAULT_DEPLOYMENT.maxReceiveCount, ...this.conditions };
    this.queues = bySide(() => new SimulatedQueue(scheduler, random, behaviour));
    const ports = wrapServices({
      store: this.store,
      clock: scheduler,
      inputs: this.queues,
      results: memoryQueue(outputs.results),
      late: memoryQueue(outputs.late),
      rejected: memoryQueue(outputs.rejected),
      work: memoryQueue(({ body, delaySeconds = 0 }) =>
        this.deliverWork(JSON.parse(body) as WorkMessage, delaySeconds * SECOND, 1),
      ),
      uniqueId: () => random.uuid().slice(-12),
    });
    this.engine = createEngine(join, ports, settings);
    for (const side of SIDES) for (let poller = 0; poller < pollers; poller++) void this.poll(side);
    void this.keepSchedule();
  }

  private async keepSchedule(): Promise<never> {
    await this.scheduler.sleep(this.random.integer(0, MINUTE));
    for (;;) {
      if (!this.random.chance(this.conditions.faults.watermark.missedTicks)) this.deliverWork({ type: 'tick' }, 0, 0);
      await this.scheduler.sleep(MINUTE);
    }
  }

  /** A message that fails is not sent again here, to show that the schedule alone makes up for it. */
  private deliverWork(message: WorkMessage, delayMs: number, queueMessages: number): void {
    const { scheduler, random, conditions } = this;
    const run = (): void => {
      if (conditions.ticksFail) return;
      void this.invoke('watermark', queueMessages, async (engine, deadline) => {
        const outcome = await work(engine, message, deadline);
        this.options.onWork?.(outcome);
      });
    };
    const deliver = (): void =>
      scheduler.at(scheduler.now() + delayMs + 2 * conditions.latencyMs(random, 'watermark'), run);
    deliver();
    if (random.chance(conditions.faults.watermark.overlaps)) deliver();
  }

  private async poll(side: Side): Promise<never> {
    const { scheduler, random, conditions } = this;
    const queue = this.queues[side];
    for (;;) {
      await queue.nonEmpty();
      if (conditions.ingestStopped) {
        await scheduler.sleep(SECOND);
        continue;
      }
      const closesAt = scheduler.now() + conditions.batchingWindowMs;
      const batch = queue.receive(conditions.batchSize);
      while (batch.length < conditions.batchSize && scheduler.now() < closesAt) {
        const look = random.integer(1, (2 * conditions.batchingWindowMs) / LOOKS_PER_BATCH);
        await scheduler.sleep(Math.min(look, closesAt - scheduler.now()));
        batch.push(...queue.receive(conditions.batchSize - batch.length));
      }
      if (batch.length > 0) await this.ingest(side, batch);
    }
  }

  private async ingest(side: Side, batch: readonly Delivery[]): Promise<void> {
    const { scheduler, random, conditions } = this;
    const queue = this.queues[side];
    const messages = batch.map(({ message }) => message);
    const failedIds = await this.invoke('ingest', batch.length, async (engine, deadline) => {
      const { failedMessageIds, error } = await ingest(engine, side, messages, deadline);
      if (error !== undefined) this.note(error);
      return new Set(failedMessageIds);
    });
    queue.settle(batch, ({ message }) => failedIds?.has(message.messageId) ?? true);
    for (const message of messages) {
      if (!random.chance(conditions.faults.ingest.duplicates)) continue;
      scheduler.at(scheduler.now() + random.integer(0, 3 * this.engine.settings.settlingMs), () =>
        queue.deliverAgain(message),
      );
    }
  }

  /** Runs a function in a new process. Resolves to nothing if it died or threw. */
  private async invoke<T>(
    role: Role,
    messages: number,
    task: (engine: Engine, deadline: number) => Promise<T>,
  ): Promise<T | undefined> {
    const { scheduler, random, conditions, options } = this;
    const { join, ports, settings } = this.engine;
    const startedAt = scheduler.now();
    const timeoutMs = conditions.timeoutMs[role];
    let pausedMs = 0;
    const pause = async (): Promise<void> => {
      pausedMs = timeoutMs + random.integer(0, MINUTE);
      await scheduler.sleep(pausedMs);
    };
    const travel = async (): Promise<void> => {
      await scheduler.sleep(conditions.latencyMs(random, role));
      const timedOut = scheduler.now() > startedAt + timeoutMs;
      if (timedOut && !process.spared) process.dead = true;
    };
    // A process that was paused does not know it.
    const clock = { now: () => scheduler.now() - pausedMs, sleep: (ms: number) => scheduler.sleep(ms) };
    const process = new FaultyProcess(
      { ...ports, clock },
      {
        rates: conditions.faults[role],
        random,
        travel,
        ...(role === 'watermark' && { pause, weakSpot: conditions.weakSpot }),
      },
    );
    if (role === 'ingest') {
      process.spared = conditions.sparedUntilHold;
      process.dead = random.chance(conditions.deathsBeforeHold);
      process.onCall = (operation, subject) => {
        if (operation !== 'put' || subject !== 'ledger') return;
        [process.spared, process.onCall] = [false, undefined];
        process.dead ||= random.chance(conditions.deathsAfterHold);
      };
    }
    const engine = createEngine(join, options.wrapPorts?.(process.ports, role) ?? process.ports, settings);
    this.running += 1;
    try {
      await scheduler.sleep(1);
      const outcome = await task(engine, startedAt + Math.ceil(timeoutMs * conditions.deadlineShare));
      return process.dead ? undefined : outcome;
    } catch (error) {
      this.note(error);
      return undefined;
    } finally {
      this.running -= 1;
      options.onInvocation?.(role, scheduler.now() - startedAt, messages);
    }
  }

  private note(error: unknown): void {
    if (!(error instanceof InjectedFault)) this.errors.push(error);
  }
}
