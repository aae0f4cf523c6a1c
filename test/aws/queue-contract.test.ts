import { sqsOutputQueue } from '../../lib/aws/sqs-queue';
import { type OutputQueue, QUEUE_LIMITS, systemClock } from '../../lib/engine/contracts/ports';
import { deduplicating, memoryQueue } from '../../lib/local/memory-queue';
import { clients, createQueue, drainMessages } from '../support/emulators';

interface Subject {
  readonly queue: OutputQueue;
  delivered(): Promise<string[]>;
}

async function inMemory(fifo: boolean): Promise<Subject> {
  const bodies: string[] = [];
  const deliver = ({ body }: { body: string }) => void bodies.push(body);
  return { queue: memoryQueue(fifo ? deduplicating(systemClock, deliver) : deliver), delivered: async () => bodies };
}

async function throughSdk(fifo: boolean): Promise<Subject> {
  const url = await createQueue('contract', { fifo });
  return {
    queue: sqsOutputQueue(clients().sqs, url, 'table'),
    delivered: async () => (await drainMessages(url)).map(({ Body }) => Body!),
  };
}

const numbered = (count: number) => Array.from({ length: count }, (_, index) => ({ body: `${index}` }));
const result = (body: string, deduplicationId: string) => ({ body, deduplicationId, groupId: 'key' });

describe.each([
  ['in memory', inMemory],
  ['through the SDK', throughSdk],
])('a queue %s', (_name, create) => {
  test('takes batches of one to ten', async () => {
    const { queue, delivered } = await create(false);
    await expect(queue.sendBatch([])).rejects.toThrow();
    await expect(queue.sendBatch(numbered(11))).rejects.toThrow();
    expect(await queue.sendBatch(numbered(10))).toEqual([]);
    expect((await delivered()).sort()).toEqual(numbered(10).map(({ body }) => body));
  });

  test('takes a mebibyte in one message or one batch, counted in bytes', async () => {
    const { queue, delivered } = await create(false);
    const body = 'é'.repeat(QUEUE_LIMITS.messageBytes / 2);
    await expect(queue.sendBatch([{ body }, { body: 'x' }])).rejects.toThrow();
    expect(await queue.sendBatch([{ body }])).toEqual([]);
    expect((await delivered()).map((received) => received === body)).toEqual([true]);
  });

  test.each(['\u0000', '\u001f', '\ufffe', '\uffff'])('refuses only the entry that holds %j', async (character) => {
    const { queue, delivered } = await create(false);
    const failures = await queue.sendBatch([{ body: 'a' }, { body: `b${character}` }, { body: 'c\t\n\ufffd' }]);
    expect(failures).toEqual([{ index: 1, senderFault: true, reason: expect.any(String) }]);
    expect((await delivered()).sort()).toEqual(['a', 'c\t\n\ufffd']);
  });

  test('drops repeats and keeps order if it is FIFO', async () => {
    const { queue, delivered } = await create(true);
    await queue.sendBatch([result('first', 'a'), result('second', 'b')]);
    expect(await queue.sendBatch([result('again', 'a'), result('second', 'c')])).toEqual([]);
    expect(await delivered()).toEqual(['first', 'second', 'second']);
  });

  test('keeps repeats if it is standard', async () => {
    const { queue, delivered } = await create(false);
    await queue.sendBatch([result('same', 'a'), result('same', 'a')]);
    expect(await delivered()).toEqual(['same', 'same']);
  });
});
