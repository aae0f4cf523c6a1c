import { randomUUID } from 'node:crypto';
import { awsPorts, type Deployment } from '../../../lib/aws/deployment';
import { sqsInputQueue } from '../../../lib/aws/sqs-queue';
import { MINUTE } from '../../../lib/common/duration';
import type { Side } from '../../../lib/common/side';
import type { Join } from '../../../lib/define/join';
import type { Ports, QueueDepth } from '../../../lib/engine/contracts/ports';
import type { EngineSettings } from '../../../lib/engine/contracts/settings';
import type { WorkMessage } from '../../../lib/engine/contracts/work-message';
import { createEngine } from '../../../lib/engine/engine';
import { ingest } from '../../../lib/engine/ingest/receive';
import type { Engine } from '../../../lib/engine/kinds/kind';
import { tick } from '../../../lib/engine/tick/tick';
import { work } from '../../../lib/engine/work';
import { memoryQueue } from '../../../lib/local/memory-queue';
import { MemoryStore } from '../../../lib/local/memory-store';
import { Table } from '../../../lib/state/table';
import { clients, createDeployment, type DeploymentOptions } from '../../support/emulators';
import { stackOf } from './stacks';

export const depthOf = (queue: string): Promise<QueueDepth> => sqsInputQueue(clients().sqs, queue).depth();

export const visible = (count: number): QueueDepth => ({ visible: count, inFlight: 0, delayed: 0 });

/** The settings that give an interval join each of its layouts. */
export const LAYOUTS = [
  ['packed', {}],
  ['by key', { packedUpToMs: 0 }],
] as const;

/**
 * The real engine on the emulator's queues, with a clock that starts in the past, so that minutes of history take no
 * time. Its state is built in memory, which saves some dozens of requests for each tick.
 */
export class StagedJoin {
  private readonly store = new MemoryStore();
  readonly engine: Engine;
  readonly firings: WorkMessage[] = [];

  private constructor(
    private readonly join: Join,
    readonly deployment: Required<Deployment>,
    public now: number,
    private readonly settings?: Partial<EngineSettings>,
  ) {
    this.engine = this.engineWith({});
  }

  static async create(
    join: Join,
    minutesAgo: number,
    options?: DeploymentOptions,
    settings?: Partial<EngineSettings>,
  ): Promise<StagedJoin> {
    return new StagedJoin(join, await createDeployment(options), Date.now() - minutesAgo * MINUTE, settings);
  }

  engineWith(ports: Partial<Ports>): Engine {
    const collect = ({ body }: { body: string }) => {
      const message = JSON.parse(body) as WorkMessage;
      if (message.type === 'fire') this.firings.push(message);
    };
    const clock = { now: () => this.now, sleep: async () => undefined };
    const all = {
      ...awsPorts(this.deployment, clients()),
      store: this.store,
      clock,
      work: memoryQueue(collect),
      ...ports,
    };
    return createEngine(this.join, all, { keyGroups: 2, ...this.settings });
  }

  /** Copies the state to the emulator's table. Resolves to the name of a stack that holds the join. */
  async publish(): Promise<string> {
    const { store, clock } = awsPorts(this.deployment, clients());
    await new Table(store, clock.sleep).putAll([...this.store.items()]);
    return stackOf(this.deployment);
  }

  /** Ingests a batch that was sent at the staged time. */
  ingest(side: Side, values: readonly unknown[], engine = this.engine) {
    const messages = values.map((value) => ({
      messageId: randomUUID(),
      body: typeof value === 'string' ? value : JSON.stringify(value),
      sentAt: this.now,
    }));
    return ingest(engine, side, messages, this.now + MINUTE);
  }

  /** One tick. With `line`, the watermark is put there. */
  async tick({ line, fire = true }: { line?: number; fire?: boolean } = {}): Promise<void> {
    await tick(this.engine, { line });
    if (fire) for (const firing of this.firings.splice(0)) await work(this.engine, firing, this.now + MINUTE);
  }

  /** A tick now, and one after each of so many minutes. */
  async runFor(minutes: number, options?: { fire?: boolean }): Promise<void> {
    await this.tick(options);
    for (let minute = 0; minute < minutes; minute++) {
      this.now += MINUTE + 1;
      await this.tick(options);
    }
  }
}
