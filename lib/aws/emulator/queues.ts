import {
  CreateQueueCommand,
  DeleteQueueCommand,
  GetQueueAttributesCommand,
  ListQueueTagsCommand,
  PurgeQueueCommand,
  type SQSClient,
} from '@aws-sdk/client-sqs';
import { SECOND } from '../../common/duration';
import { systemClock } from '../../engine/contracts/ports';
import { isGone } from '../access-error';
import { isFifoQueue } from '../sqs-queue';
import type { Emulator } from './connect';

const READ_ONLY = /^(Approximate|QueueArn$)|Timestamp$/;
/** SQS keeps a deleted queue's name for a minute. Emulators do so only if they are told to. */
const NAME_KEPT_SECONDS = 65;

const isNamed = (error: unknown, name: string): boolean => (error as Error).name.includes(name);

/** A name that ends in `.fifo` makes a FIFO queue. Resolves to its URL. */
export async function createQueue(
  client: SQSClient,
  QueueName: string,
  attributes: Record<string, string> = {},
  tags?: Record<string, string>,
): Promise<string> {
  const Attributes = { ...attributes, ...(isFifoQueue(QueueName) && { FifoQueue: 'true' }) };
  for (let waited = 0; ; waited++) {
    try {
      return (await client.send(new CreateQueueCommand({ QueueName, Attributes, tags }))).QueueUrl!;
    } catch (error) {
      if (!isNamed(error, 'QueueDeletedRecently') || waited >= NAME_KEPT_SECONDS) throw error;
      await systemClock.sleep(SECOND);
    }
  }
}

/** It may be gone already. */
export async function deleteQueue(client: SQSClient, QueueUrl: string): Promise<void> {
  try {
    await client.send(new DeleteQueueCommand({ QueueUrl }));
  } catch (error) {
    if (!isGone(error)) throw error;
  }
}

/** Replaces a queue with an empty one of the same URL, attributes and tags, which has seen no deduplication id. */
export async function recreateQueue(emulator: Emulator, QueueUrl: string): Promise<void> {
  const { sqs } = emulator;
  const { Attributes = {} } = await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ['All'] }));
  const { Tags } = await sqs.send(new ListQueueTagsCommand({ QueueUrl }));
  const [, , , region, account, name] = Attributes.QueueArn!.split(':');
  const settable = Object.entries(Attributes).filter(([attribute, value]) => value && !READ_ONLY.test(attribute));
  await deleteQueue(sqs, QueueUrl);
  await createQueue(emulator.sqsIn(region!, account!), name!, Object.fromEntries(settable), Tags);
}

/** Removes even the messages that cannot be received, however lately it was last done. */
export async function purgeQueue(emulator: Emulator, QueueUrl: string): Promise<void> {
  try {
    await emulator.sqs.send(new PurgeQueueCommand({ QueueUrl }));
  } catch (error) {
    // SQS allows one purge a minute, and an emulator can be told to do likewise.
    if (!isNamed(error, 'PurgeQueueInProgress')) throw error;
    await recreateQueue(emulator, QueueUrl);
  }
}
