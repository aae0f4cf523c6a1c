import { randomBytes } from 'node:crypto';
import { isGone } from '../aws/access-error';
import { awsPorts, uniqueId } from '../aws/deployment';
import { DynamoStore } from '../aws/dynamo-store';
import { connectToEmulator, type Emulator } from '../aws/emulator/connect';
import { createQueue, deleteQueue, purgeQueue, recreateQueue } from '../aws/emulator/queues';
import { createTable, deleteTable, scanTable } from '../aws/emulator/tables';
import { OperatedQueue } from '../aws/operated-queue';
import { sqsOutputQueue } from '../aws/sqs-queue';
import { concurrently } from '../common/batching';
import { messageOf, show } from '../common/errors';
import type { Side } from '../common/side';
import { UserError } from '../common/user-error';
import { type OutputQueue, type Ports, systemClock } from '../engine/contracts/ports';
import { Table } from '../state/table';
import { takeAll } from './emptying';
import type { StartJoinOptions } from './options';

export const QUEUE_ROLES = ['left', 'right', 'results', 'late', 'rejected'] as const;
export type QueueRole = (typeof QUEUE_ROLES)[number];

type OwnQueues = Partial<Record<QueueRole, string>>;

async function checkOwnQueues({ sqs }: Emulator, own: OwnQueues): Promise<void> {
  const roleByUrl = new Map<string, string>();
  for (const [role, url] of Object.entries(own)) {
    if (url === undefined) continue;
    const problem = (text: string, cause?: unknown): UserError =>
      new UserError(`The ${role} queue is ${typeof url === 'string' ? url : show(url)}, ${text}`, { cause });
    if (typeof url !== 'string' || !URL.canParse(url)) throw problem('which is not a URL. Give its QueueUrl.');
    if (roleByUrl.has(url)) throw problem(`which is also the ${roleByUrl.get(url)} queue. Give each its own.`);
    roleByUrl.set(url, role);
    await new OperatedQueue(sqs, url).depth().catch((cause: unknown) => {
      const why = isGone(cause) ? 'does not exist there' : `cannot be read (${messageOf(cause)})`;
      throw problem(`which ${why}. Create it on the same endpoint first.`, cause);
    });
  }
}

/** One join's table and queues on an emulator. */
export class Resources {
  readonly tableName = `streamjoin-${randomBytes(6).toString('hex')}`;
  readonly queues = {} as Record<QueueRole, OperatedQueue>;
  private readonly removals: (() => Promise<void>)[] = [];

  private constructor(private readonly emulator: Emulator) {}

  /** Creates all that the options do not name. If it fails, it leaves nothing behind. */
  static async create(options: StartJoinOptions): Promise<Resources> {
    const { endpoint, region } = options;
    const endpoints = typeof endpoint === 'object' && endpoint ? endpoint : { sqs: endpoint, dynamodb: endpoint };
    const resources = new Resources(await connectToEmulator(endpoints, region));
    try {
      await resources.provide(options);
      return resources;
    } catch (error) {
      // The first error is the one to report.
      await resources.remove().catch(() => undefined);
      throw error;
    }
  }

  private async provide(options: StartJoinOptions): Promise<void> {
    const { emulator, tableName, removals } = this;
    const { sqs, dynamodb } = emulator;
    const { fifoInputs, fifoResults = true } = options;
    const own: OwnQueues = {
      left: options.leftQueueUrl,
      right: options.rightQueueUrl,
      results: options.resultsQueueUrl,
    };
    const fifo: Partial<Record<QueueRole, boolean>> = { left: fifoInputs, right: fifoInputs, results: fifoResults };
    await checkOwnQueues(emulator, own);
    removals.push(() => deleteTable(dynamodb, tableName));
    await createTable(dynamodb, tableName);
    await concurrently(QUEUE_ROLES, Infinity, async (role) => {
      const url = own[role] ?? (await createQueue(sqs, `${tableName}-${role}${fifo[role] ? '.fifo' : ''}`));
      if (own[role] === undefined) removals.push(() => deleteQueue(sqs, url));
      this.queues[role] = new OperatedQueue(sqs, url);
    });
  }

  /** The deployed ports, but for the work queue. A FIFO queue takes nothing that they send for a repeat of earlier ports'. */
  newPorts(): Omit<Ports, 'work'> {
    const { left, right, results, late, rejected } = this.queues;
    const queues = { leftQueue: left.url, rightQueue: right.url, resultsQueue: results.url, lateQueue: late.url };
    // The table's name goes into every deduplication id.
    const deployment = { ...queues, rejectedQueue: rejected.url, workQueue: '', name: 'Local', table: uniqueId() };
    return { ...awsPorts(deployment, this.emulator), store: new DynamoStore(this.emulator.dynamodb, this.tableName) };
  }

  /** The sending end of an input queue, for a join that feeds this one. */
  feed(side: Side): OutputQueue {
    return sqsOutputQueue(this.emulator.sqs, this.queues[side].url, this.tableName);
  }

  async clearTable(): Promise<void> {
    const { dynamodb } = this.emulator;
    const table = new Table(new DynamoStore(dynamodb, this.tableName), systemClock.sleep);
    await table.deleteAll(await scanTable(dynamodb, this.tableName));
  }

  clearQueues(): Promise<void> {
    return concurrently(QUEUE_ROLES, Infinity, async (role) => {
      const queue = this.queues[role];
      // It would drop the same fixtures as repeats for five minutes, even after a purge.
      if (queue.fifo && (role === 'left' || role === 'right')) return recreateQueue(this.emulator, queue.url);
      await takeAll(queue);
      const { inFlight, delayed } = await queue.depth();
      if (inFlight + delayed > 0) await purgeQueue(this.emulator, queue.url);
    });
  }

  /** Removes what `create` made, and closes the connections. */
  async remove(): Promise<void> {
    try {
      await concurrently(this.removals.splice(0), Infinity, (remove) => remove());
    } finally {
      this.emulator.close();
    }
  }
}
