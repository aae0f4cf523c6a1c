import { setTimeout as sleep } from 'node:timers/promises';
import type { Message } from '@aws-sdk/client-sqs';
import type { BatchResponse, InvocationContext, QueueEvent, QueueRecord } from '../../../functions/events';
import { acknowledge, receive } from '../../support/emulators';

/** Resolves to nothing if the invocation died, which leaves its whole batch in flight. */
export type Invoke = (event: QueueEvent) => Promise<BatchResponse | undefined>;

export function contextWith(timeoutMs: number): InvocationContext {
  const deadline = Date.now() + timeoutMs;
  return { getRemainingTimeInMillis: () => deadline - Date.now() };
}

function toRecord(queue: string, { MessageId, Body, Attributes, MessageAttributes = {} }: Message): QueueRecord {
  const attributes = Object.entries(MessageAttributes).map(([name, value]) => [
    name,
    { stringValue: value.StringValue },
  ]);
  return {
    messageId: MessageId!,
    body: Body!,
    attributes: { SentTimestamp: Attributes!.SentTimestamp! },
    messageAttributes: Object.fromEntries(attributes),
    eventSourceARN: `arn:aws:sqs:us-east-1:000000000000:${queue.split('/').at(-1)}`,
  };
}

/** Does for one batch what Lambda's event source does. Resolves to the number of messages that it received. */
export async function deliverBatch(queue: string, batchSize: number, invoke: Invoke): Promise<number> {
  const byId = new Map<string, Message>();
  while (byId.size < batchSize) {
    const more = await receive(queue, Math.min(10, batchSize - byId.size));
    if (more.length === 0) break;
    for (const message of more) byId.set(message.MessageId!, message);
  }
  const received = byId.size;
  if (received === 0) return 0;
  const response = await invoke({ Records: [...byId.values()].map((message) => toRecord(queue, message)) });
  for (const { itemIdentifier } of response?.batchItemFailures ?? []) {
    if (!byId.delete(itemIdentifier)) throw new Error(`The handler failed ${itemIdentifier}, which it was not given.`);
  }
  if (response) await acknowledge(queue, [...byId.values()]);
  return received;
}

/** Runs each task again and again while `scenario` runs. A task resolves to whether it found work. */
export async function whileRepeating(
  tasks: readonly (() => Promise<unknown>)[],
  scenario: () => Promise<unknown>,
): Promise<void> {
  let running = true;
  const loops = tasks.map(async (task) => {
    while (running) if (!(await task())) await sleep(400);
  });
  try {
    await Promise.race([scenario(), ...loops]);
  } finally {
    running = false;
    await Promise.allSettled(loops);
  }
}
