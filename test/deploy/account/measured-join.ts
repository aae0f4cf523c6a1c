import { setTimeout as sleep } from 'node:timers/promises';
import { CloudWatchLogsClient, paginateFilterLogEvents } from '@aws-sdk/client-cloudwatch-logs';
import { DeleteMessageBatchCommand, type Message, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { awsClients } from '../../../lib/aws/clients';
import type { Deployment } from '../../../lib/aws/deployment';
import { scanTable } from '../../../lib/aws/emulator/tables';
import { sqsInputQueue, sqsOutputQueue } from '../../../lib/aws/sqs-queue';
import { batches } from '../../../lib/common/batching';
import { MINUTE, SECOND } from '../../../lib/common/duration';
import { SIDES } from '../../../lib/common/side';
import { QUEUE_LIMITS, systemClock } from '../../../lib/engine/contracts/ports';
import { sendAll } from '../../../lib/engine/output/outbox';
import { countElements } from '../../../lib/state/census';
import type { Sided } from '../../support/brute-force';
import { Observed } from './figures';

/** Several times what a join with default props needs to finish after its traffic has stopped. */
const PATIENCE_MS = 10 * MINUTE;

/** A deployed join, used through its queues and measured through its logs. */
export class MeasuredJoin {
  readonly observed = new Observed();
  private readonly clients;

  constructor(
    readonly deployment: Deployment,
    private readonly logGroups: readonly string[],
    private readonly region: string,
    private readonly stopped: AbortSignal,
  ) {
    this.clients = awsClients({ region, requestTimeoutMs: 30 * SECOND });
  }

  /** Sends each second's events when it comes, each event as a message of its own. */
  async send(traffic: readonly Sided[][], start: number): Promise<void> {
    for (const [second, events] of traffic.entries()) {
      await this.pause(start + second * SECOND - Date.now());
      for (const { id } of events) this.observed.sentAt.set(id, Date.now());
      const sending = SIDES.flatMap((side) => {
        const queue = sqsOutputQueue(this.clients.sqs, this.deployment[`${side}Queue`], 'test');
        const messages = events
          .filter((event) => event.side === side)
          .map((event) => ({ body: JSON.stringify(event) }));
        return batches(messages, QUEUE_LIMITS.batchEntries).map((batch) =>
          sendAll(queue, batch, { clock: systemClock }),
        );
      });
      await Promise.all(sending);
    }
  }

  /**
   * State is deleted after its results are sent, so once the inputs and the table are empty, the results are all there.
   * The logs give figures and decide nothing, since a busy MiniStack loses the last line of an invocation.
   */
  async finish(start: number): Promise<void> {
    // SQS's counts can trail, so before any result a join that has not begun looks like one that is done.
    await this.until('a result', async () => (await this.collectResults()) > 0);
    await this.until('the input queues to empty', async () => (await this.queuedMessages()) === 0);
    await this.until('the table to empty', async () => (await this.storedElements()) === 0);
    const end = Date.now();
    await this.collectResults();
    // A line can be read some seconds after it was written.
    await this.pause(end + 15 * SECOND - Date.now());
    await this.readLogs(start, end);
  }

  /** Even a long poll can come back empty from a queue that is not, so it takes three in a row. */
  async drain(QueueUrl: string): Promise<Message[]> {
    const { sqs } = this.clients;
    const all: Message[] = [];
    for (let empty = 0; empty < 3;) {
      const { Messages = [] } = await sqs.send(
        new ReceiveMessageCommand({
          QueueUrl,
          MaxNumberOfMessages: QUEUE_LIMITS.batchEntries,
          WaitTimeSeconds: 1,
          MessageSystemAttributeNames: ['SentTimestamp'],
        }),
      );
      empty = Messages.length === 0 ? empty + 1 : 0;
      all.push(...Messages);
      const Entries = Messages.map(({ ReceiptHandle }, index) => ({ Id: String(index), ReceiptHandle }));
      if (Entries.length > 0) await sqs.send(new DeleteMessageBatchCommand({ QueueUrl, Entries }));
    }
    return all;
  }

  private pause(ms: number): Promise<void> {
    return sleep(Math.max(0, ms), undefined, { signal: this.stopped });
  }

  private async until(what: string, isDone: () => Promise<boolean>): Promise<void> {
    for (const giveUpAt = Date.now() + PATIENCE_MS; !(await isDone()); await this.pause(3 * SECOND)) {
      if (Date.now() > giveUpAt) throw new Error(`Gave up waiting for ${what}.`);
    }
  }

  private async collectResults(): Promise<number> {
    for (const { Body, Attributes } of await this.drain(this.deployment.resultsQueue)) {
      this.observed.addResult(Body!, Number(Attributes!.SentTimestamp));
    }
    return this.observed.results.size;
  }

  private async queuedMessages(): Promise<number> {
    const depths = await Promise.all(
      SIDES.map((side) => sqsInputQueue(this.clients.sqs, this.deployment[`${side}Queue`]).depth()),
    );
    return depths.reduce((sum, { visible, inFlight, delayed }) => sum + visible + inFlight + delayed, 0);
  }

  private async storedElements(): Promise<number> {
    return countElements(await scanTable(this.clients.dynamodb, this.deployment.table));
  }

  private async readLogs(startTime: number, endTime: number): Promise<void> {
    const client = new CloudWatchLogsClient({ region: this.region, maxAttempts: 10 });
    const lines: { message?: string; messages: number; failed: number; readUnits?: number; writeUnits?: number }[] = [];
    for (const logGroupName of this.logGroups) {
      const pages = paginateFilterLogEvents({ client, stopOnSameToken: true }, { logGroupName, startTime, endTime });
      for await (const { events = [] } of pages) {
        const texts = events.flatMap(({ message = '' }) => message.match(/^\{.*\}$/gm) ?? []);
        lines.push(...texts.map((text) => JSON.parse(text)));
      }
    }
    const total = (name: 'readUnits' | 'writeUnits') => lines.reduce((sum, line) => sum + (line[name] ?? 0), 0);
    const ingests = lines.filter(({ message, failed }) => message === 'ingest' && failed === 0);
    Object.assign(this.observed, {
      batches: ingests.map(({ messages }) => messages),
      readUnits: total('readUnits'),
      writeUnits: total('writeUnits'),
    });
  }
}
