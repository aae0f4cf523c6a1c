import { setTimeout as sleep } from 'node:timers/promises';
import { watermarkMessage } from 'serverless-stream-join';
import { type Environment, VARIABLES } from '../../../functions/environment';
import type { QueueEvent } from '../../../functions/events';
import { joinHandlers, type JoinHandlers } from '../../../functions/handlers';
import type { Level, LineLogger } from '../../../functions/reporter';
import type { AwsClients } from '../../../lib/aws/clients';
import { type Deployment, deploymentOutput } from '../../../lib/aws/deployment';
import { DynamoStore } from '../../../lib/aws/dynamo-store';
import { OperatedQueue } from '../../../lib/aws/operated-queue';
import { type Side, SIDES } from '../../../lib/common/side';
import type { Join } from '../../../lib/define/join';
import { systemClock } from '../../../lib/engine/contracts/ports';
import type { EngineSettings } from '../../../lib/engine/contracts/settings';
import { contextWith, deliverBatch, type Invoke } from '../../../lib/integration/event-source';
import { countElements, isLiveState } from '../../../lib/state/census';
import { readControl } from '../../../lib/state/control';
import { Table } from '../../../lib/state/table';
import {
  clients,
  createDeployment,
  type DeploymentOptions,
  eventually,
  scanTable,
  send,
} from '../../support/emulators';
import { whileRepeating } from './while-repeating';

export type Role = keyof JoinHandlers;
export type LogLine = Record<string, unknown> & { level: Level; message: string };
export type Invoker = (role: Role, event: Partial<QueueEvent>) => ReturnType<Invoke>;

export interface EmulatedOptions extends DeploymentOptions {
  readonly settings?: Partial<EngineSettings>;
  readonly batchSize?: number;
  readonly ingestsPerSide?: number;
}

const SCHEDULE_MS = 1000;

export function recordingLogger(lines: LogLine[]): LineLogger {
  const at = (level: Level) => (message: string, fields: object) =>
    void lines.push(JSON.parse(JSON.stringify({ level, message, ...fields })));
  return { info: at('info'), warn: at('warn'), error: at('error') };
}

/** The real handlers on a fresh table and queues, with this process standing in for Lambda and the schedule. */
export class EmulatedJoin {
  readonly lines: LogLine[] = [];
  readonly environment: Environment;
  invoke!: Invoker;

  private constructor(
    readonly deployment: Required<Deployment>,
    private readonly options: EmulatedOptions,
  ) {
    const visibilityTimeoutMs = 1000 * (options.visibilitySeconds ?? 30);
    const settings = { settlingMs: 1000, tickIntervalMs: 1000, visibilityTimeoutMs, ...options.settings };
    this.environment = {
      [VARIABLES.deployment]: JSON.stringify(deploymentOutput(deployment)),
      [VARIABLES.settings]: JSON.stringify(settings),
    };
  }

  static async create(join: Join, options: EmulatedOptions = {}): Promise<EmulatedJoin> {
    const emulated = new EmulatedJoin(await createDeployment(options), options);
    emulated.deploy(join);
    return emulated;
  }

  /** Replaces the functions' code. */
  deploy(join: Join, clientsFor: (role: Role) => AwsClients = clients): void {
    const options = { environment: this.environment, logger: recordingLogger(this.lines) };
    const handlers = (role: Role) => joinHandlers(join, { ...options, clients: clientsFor(role) })[role];
    const byRole = { left: handlers('left'), right: handlers('right'), watermark: handlers('watermark') };
    this.invoke = (role, event) => byRole[role](event as QueueEvent, contextWith(30_000));
  }

  send(side: Side, values: readonly unknown[]): Promise<void> {
    return send(this.deployment[`${side}Queue`], values);
  }

  /** Delivers one batch. */
  ingest(side: Side): Promise<number> {
    const { batchSize = 100 } = this.options;
    return this.deliver(this.deployment[`${side}Queue`], batchSize, side);
  }

  private async deliver(url: string, batchSize: number, role: Role): Promise<number> {
    const queue = new OperatedQueue(clients().sqs, url);
    return (await deliverBatch(queue, (event) => this.invoke(role, event), { batchSize })).received;
  }

  /** Says that both sides are complete up to `time`, and runs everything until all that is due by then is done. */
  async runThrough(time: number): Promise<void> {
    for (const side of SIDES) await this.send(side, [watermarkMessage(time)]);
    const ingests = SIDES.flatMap((side) => Array(this.options.ingestsPerSide ?? 1).fill(() => this.ingest(side)));
    const work = () => this.deliver(this.deployment.workQueue, 1, 'watermark');
    const schedule = () => this.invoke('watermark', {}).then(() => sleep(SCHEDULE_MS, true));
    const table = new Table(new DynamoStore(clients().dynamodb, this.deployment.table), systemClock.sleep);
    await whileRepeating([...ingests, work, work, schedule], async () => {
      await eventually('the watermark', async () => ((await readControl(table))?.line ?? -Infinity) >= time);
      const seen = this.lines.length;
      const isIdleTick = (line: LogLine) => line.message === 'tick' && line.level === 'info' && !line.watermark;
      await eventually('a tick that finds nothing waiting', () => this.lines.slice(seen).some(isIdleTick));
    });
  }

  async leftovers(): Promise<{ elements: number; items: number }> {
    const items = await scanTable(this.deployment.table);
    return { elements: countElements(items), items: items.filter(isLiveState).length };
  }
}
