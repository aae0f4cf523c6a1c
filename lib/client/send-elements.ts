import { randomUUID } from 'node:crypto';
import { splittingRefusedBatches, sqsOutputQueue } from '../aws/sqs-queue';
import { checkOptions } from '../common/argument-checks';
import { messageOf, show } from '../common/errors';
import { type OutgoingMessage, systemClock } from '../engine/contracts/ports';
import { sendAll } from '../engine/output/outbox';
import { tapped } from '../engine/output/tapped';
import { packRequests } from './pack';

type SQSClient = Parameters<typeof sqsOutputQueue>[0];

export interface SendOptions {
  /**
   * The message group, on a FIFO queue.
   * @default 'default'
   */
  readonly groupId?: string;
}

/** Not every element was sent. */
export class SendElementsError<Element = unknown> extends Error {
  override readonly name = 'SendElementsError';

  constructor(
    /** Those that SQS did not confirm, in order. If a request went unanswered, some may have arrived even so. */
    readonly unsent: Element[],
    cause: unknown,
  ) {
    super(`${unsent.length} of the elements were not sent, and are in this error's unsent: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/**
 * Sends elements to a join's input queue, in order and in as few requests as SQS allows, and retries entries that fail.
 * Each message is a JSON array, so the stream needs no `decode`.
 * @example await sendElements(new SQSClient(), process.env.ORDERS_QUEUE_URL, orders);
 */
export async function sendElements<Element>(
  client: Pick<SQSClient, 'send'>,
  queueUrl: string,
  elements: Iterable<Element>,
  options: SendOptions = {},
): Promise<void> {
  if (typeof queueUrl !== 'string' || queueUrl === '') {
    throw new TypeError(
      `sendElements: the queue's URL is ${show(queueUrl)}. Give the URL of the join's left or right queue.`,
    );
  }
  if (typeof elements !== 'object' || typeof elements?.[Symbol.iterator] !== 'function') {
    throw new TypeError(`sendElements: the elements are ${show(elements)}. Give an array, even for one.`);
  }
  checkOptions(options, 'sendElements', "{ groupId: 'shop' }", ['groupId']);
  const all = [...elements];
  const requests = packRequests(all).map((request) =>
    request.map((packed) => ({ ...packed, groupId: options.groupId, deduplicationId: String(packed.start) })),
  );

  const confirmed = new Set<OutgoingMessage>();
  // A sender of its own, so that a FIFO queue does not take another call's messages for repeats.
  const sqs = sqsOutputQueue(client as SQSClient, queueUrl, randomUUID());
  const confirming = tapped(sqs, (message) => confirmed.add(message));
  try {
    for (const request of requests) await sendAll(splittingRefusedBatches(confirming), request, { clock: systemClock });
  } catch (error) {
    const unsent = requests.flat().filter((message) => !confirmed.has(message));
    throw new SendElementsError(
      unsent.flatMap(({ start, end }) => all.slice(start, end)),
      error,
    );
  }
}
