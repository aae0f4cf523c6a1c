import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { DeleteMessageBatchCommand, type Message, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { type AwsClients, awsClients } from '../../lib/aws/clients';
import type { Deployment } from '../../lib/aws/deployment';
import * as queues from '../../lib/aws/emulator/queues';
import * as tables from '../../lib/aws/emulator/tables';
import { sqsOutputQueue } from '../../lib/aws/sqs-queue';
import { systemClock } from '../../lib/engine/contracts/ports';
import { sendAll } from '../../lib/engine/output/outbox';
import type { Item } from '../../lib/state/store';

let shared: AwsClients | undefined;

/** Clients for the emulators that `useEmulators` chose. */
export function clients(): AwsClients {
  if (!process.env.AWS_ENDPOINT_URL) throw new Error('No emulator is set up. Run this through jest.');
  return (shared ??= awsClients({ requestTimeoutMs: 30_000 }));
}

const freshName = (prefix: string): string => `${prefix}-${randomUUID().slice(0, 8)}`;

/** Polls until `check` gives something, and fails with `what` if it never does. */
export async function eventually<T>(
  what: string,
  check: () => Promise<T | false | undefined> | T | false | undefined,
  patienceMs = 100_000,
): Promise<T> {
  for (const giveUpAt = Date.now() + patienceMs; Date.now() < giveUpAt; await sleep(200)) {
    const found = await check();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

export async function createTable(): Promise<string> {
  const name = freshName('state');
  await tables.createTable(clients().dynamodb, name);
  return name;
}

export function createQueue(prefix: string, { fifo = false, visibilitySeconds = 30 } = {}): Promise<string> {
  const name = freshName(prefix) + (fifo ? '.fifo' : '');
  return queues.createQueue(clients().sqs, name, { VisibilityTimeout: String(visibilitySeconds) });
}

export interface DeploymentOptions {
  readonly name?: string;
  readonly fifoInputs?: boolean;
  /** @default true */
  readonly fifoResults?: boolean;
  /** Of the input and work queues. @default 30 */
  readonly visibilitySeconds?: number;
}

/** A fresh table and queues. The dead-letter queues exist, but no redrive policy feeds them. */
export async function createDeployment(options: DeploymentOptions = {}): Promise<Required<Deployment>> {
  const { name = 'Test', fifoInputs: fifo, fifoResults = true, visibilitySeconds } = options;
  return {
    name,
    table: await createTable(),
    leftQueue: await createQueue('left', { fifo, visibilitySeconds }),
    rightQueue: await createQueue('right', { fifo, visibilitySeconds }),
    resultsQueue: await createQueue('results', { fifo: fifoResults }),
    lateQueue: await createQueue('late'),
    rejectedQueue: await createQueue('rejected'),
    workQueue: await createQueue('work', { visibilitySeconds }),
    leftDeadLetterQueue: await createQueue('left-dead', { fifo }),
    rightDeadLetterQueue: await createQueue('right-dead', { fifo }),
  };
}

/** Sends each string as it is, and anything else as JSON. */
export function send(queue: string, values: readonly unknown[]): Promise<void> {
  const messages = values.map((value) => ({
    body: typeof value === 'string' ? value : JSON.stringify(value),
    deduplicationId: randomUUID(),
  }));
  return sendAll(sqsOutputQueue(clients().sqs, queue, 'test'), messages, { clock: systemClock });
}

/** Up to ten messages, with all their attributes. They stay in flight. */
export async function receive(queue: string, limit = 10): Promise<Message[]> {
  const { Messages = [] } = await clients().sqs.send(
    new ReceiveMessageCommand({
      QueueUrl: queue,
      MaxNumberOfMessages: limit,
      MessageSystemAttributeNames: ['All'],
      MessageAttributeNames: ['All'],
    }),
  );
  return Messages;
}

export async function acknowledge(queue: string, messages: readonly Message[]): Promise<void> {
  for (let start = 0; start < messages.length; start += 10) {
    const Entries = messages.slice(start, start + 10).map(({ ReceiptHandle }, id) => ({ Id: `${id}`, ReceiptHandle }));
    await clients().sqs.send(new DeleteMessageBatchCommand({ QueueUrl: queue, Entries }));
  }
}

/** Receives and deletes all that a queue shows now. */
export async function drainMessages(queue: string): Promise<Message[]> {
  const all: Message[] = [];
  for (let messages = await receive(queue); messages.length > 0; messages = await receive(queue)) {
    all.push(...messages);
    await acknowledge(queue, messages);
  }
  return all;
}

/** `drainMessages`, with each body parsed as JSON. */
export async function drain<T>(queue: string): Promise<T[]> {
  return (await drainMessages(queue)).map(({ Body }) => JSON.parse(Body!) as T);
}

export const scanTable = (table: string): Promise<Item[]> => tables.scanTable(clients().dynamodb, table);
