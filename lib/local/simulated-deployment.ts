import { MINUTE, SECOND } from '../common/duration';
import { bySide, type BySide, type Side, SIDES } from '../common/side';
import type { Join } from '../define/join';
import { type OutgoingMessage, type OutputQueue, type Ports, QUEUE_LIMITS } from '../engine/contracts/ports';
import { DEFAULT_SETTINGS, type EngineSettings } from '../engine/contracts/settings';
import type { WorkMessage } from '../engine/contracts/work-message';
import { createEngine } from '../engine/engine';
import { ingest } from '../engine/ingest/receive';
import type { Engine } from '../engine/kinds/kind';
import { work, type WorkOutcome } from '../engine/work';
import type { Store } from '../state/store';
import { InjectedFault } from './faults';
import type { Outputs } from './local-join';
import { memoryQueue } from './memory-queue';
import { MemoryStore } from './memory-store';
import { Random } from './random';
import { Scheduler } from './scheduler';
import { type Conditions, HEALTHY, type OutputName, type Role } from './simulated-conditions';
import { SimulatedFunction } from './simulated-function';
import { type Delivery, SimulatedQueue } from './simulated-queue';

export type { Conditions, Role };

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
  /** Run in place of the two functions' code, to watch it or to be another release. */
  readonly handlers?: { readonly ingest: typeof ingest; readonly work: typeof work };
  readonly onWork?: (outcome: WorkOutcome) => void;
}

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
  private readonly random: Random;
  private readonly functions: Record<Side | 'watermark', SimulatedFunction>;

  constructor(
    join: Join,
    private readonly options: SimulationOptions,
  ) {
    const { seed, start, outputs, settings, pollers = 5, wrapServices = (ports) => ports } = options;
    const random = (this.random = new Random(seed));
    const scheduler = (this.scheduler = new Scheduler(start));
    const conditions = (this.conditions = { ...HEALTHY, ...options.conditions });
    const { visibilityTimeoutMs } = { ...DEFAULT_SETTINGS, ...settings };
    this.queues = bySide(() => new SimulatedQueue(scheduler, random, visibilityTimeoutMs, conditions));
    const ports = wrapServices({
      store: this.pagedStore(),
      clock: scheduler,
      inputs: this.queues,
      results: this.outputQueue('results', outputs.results),
      late: this.outputQueue('late', outputs.late),
      rejected: this.outputQueue('rejected', outputs.rejected),
      work: this.outputQueue('work', ({ body, delaySeconds = 0 }) =>
        this.deliverWork(JSON.parse(body) as WorkMessage, delaySeconds * SECOND + conditions.workBacklogMs, 'queue'),
      ),
      uniqueId: () => random.uuid().slice(-12),
    });
    this.engine = createEngine(join, ports, settings);
    const platform = { ...options, scheduler, random, conditions, engine: this.engine, errors: this.errors };
    this.functions = {
      ...bySide(() => new SimulatedFunction('ingest', platform)),
      watermark: new SimulatedFunction('watermark', platform),
    };
    for (const side of SIDES) for (let poller = 0; poller < pollers; poller++) void this.poll(side);
    void this.keepSchedule();
  }

  /** Invocations that have not ended. */
  get running(): number {
    return Object.values(this.functions).reduce((total, { running }) => total + running, 0);
  }

  private pagedStore(): Store {
    const { store, conditions } = this;
    return {
      get: (key) => store.get(key),
      query: (query) =>
        store.query(
          conditions.pageItems < (query.limit ?? Infinity) ? { ...query, limit: conditions.pageItems } : query,
        ),
      put: (item, condition) => store.put(item, condition),
      delete: (key, condition) => store.delete(key, condition),
      batchGet: (keys) => store.batchGet(keys),
      batchWrite: (writes) => store.batchWrite(writes),
    };
  }

  private outputQueue(name: OutputName, deliver: (message: OutgoingMessage) => void): OutputQueue {
    return memoryQueue(deliver, () =>
      this.conditions.queuesDown.includes(name)
        ? Promise.reject(new InjectedFault(`The ${name} queue is down.`))
        : undefined,
    );
  }

  private async keepSchedule(): Promise<never> {
    await this.scheduler.sleep(this.random.integer(0, MINUTE));
    for (;;) {
      const isMissed = this.random.chance(this.conditions.faults.watermark.missedTicks);
      if (!isMissed) this.deliverWork({ type: 'tick' }, 0, 'schedule');
      await this.scheduler.sleep(MINUTE);
    }
  }

  /** A message that fails, or that nothing polls, is lost here, to show that the schedule alone makes up for it. */
  private deliverWork(message: WorkMessage, delayMs: number, from: 'schedule' | 'queue'): void {
    const { scheduler, random, conditions } = this;
    const run = (): void => {
      if (conditions.ticksFail || (conditions.workStopped && from === 'queue')) return;
      void this.functions.watermark.invoke(Number(from === 'queue'), async (engine, deadline) => {
        const outcome = await (this.options.handlers?.work ?? work)(engine, message, deadline);
        this.options.onWork?.(outcome);
        if (outcome.type === 'fire') return;
        for (const firing of outcome.fired) this.options.onWork?.(firing);
        if (outcome.error !== undefined) this.functions.watermark.note(outcome.error);
      });
    };
    const deliver = (): void =>
      scheduler.at(scheduler.now() + delayMs + 2 * conditions.latencyMs(random, 'watermark'), run);
    deliver();
    if (random.chance(conditions.faults.watermark.overlaps)) deliver();
  }

  private async poll(side: Side): Promise<never> {
    for (;;) {
      await this.queues[side].nonEmpty();
      const { ingestStopped } = this.conditions;
      const batch = ingestStopped === true || ingestStopped === side ? undefined : await this.gather(side);
      if (!batch) await this.scheduler.sleep(SECOND);
      else if (batch.length > 0) await this.ingest(side, batch);
    }
  }

  private async gather(side: Side): Promise<Delivery[] | undefined> {
    const { scheduler, random, conditions } = this;
    const { batchSize, batchingWindowMs, quietWaitMs } = conditions;
    const queue = this.queues[side];
    if (queue.allowance < 1) return undefined;
    const openedAt = scheduler.now();
    const batch = queue.receive(batchSize);
    const closesAt = (): number => {
      const isQuiet = batchingWindowMs > 0 && batch.length < QUEUE_LIMITS.batchEntries;
      return openedAt + Math.max(batchingWindowMs, isQuiet ? quietWaitMs : 0);
    };
    while (batch.length < batchSize && scheduler.now() < closesAt()) {
      const look = random.integer(1, (2 * batchingWindowMs) / LOOKS_PER_BATCH);
      await scheduler.sleep(Math.min(look, closesAt() - scheduler.now()));
      batch.push(...queue.receive(batchSize - batch.length));
    }
    return batch;
  }

  private async ingest(side: Side, batch: readonly Delivery[]): Promise<void> {
    const { scheduler, random, conditions } = this;
    const queue = this.queues[side];
    const messages = batch.map(({ message, receives }) => ({ ...message, receives }));
    const failedIds = await this.functions[side].invoke(batch.length, async (engine, deadline) => {
      const { failedMessageIds, error } = await (this.options.handlers?.ingest ?? ingest)(
        engine,
        side,
        messages,
        deadline,
      );
      if (error !== undefined) this.functions[side].note(error);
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
}
