import { DeleteTableCommand, DescribeTableCommand } from '@aws-sdk/client-dynamodb';
import { GetQueueAttributesCommand, ListQueueTagsCommand, SendMessageCommand } from '@aws-sdk/client-sqs';
import { tumbling } from 'serverless-stream-join';
import * as queues from '../../lib/aws/emulator/queues';
import { createTable } from '../../lib/aws/emulator/tables';
import { withSqsProxy } from '../operate/support/sqs-proxy';
import { clients, createQueue, drain, receive, send } from '../support/emulators';
import { endpoint, event, events, paid, start, unpaid, values } from './fixtures';

const { sqs, dynamodb } = clients();
const sendOne = (QueueUrl: string, element: object, more: object) =>
  sqs.send(new SendMessageCommand({ QueueUrl, MessageBody: JSON.stringify(element), ...more }));
const attributesOf = async (QueueUrl: string) =>
  (await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ['All'] }))).Attributes;

test("a user's own queues are used, forget their deduplication ids at a reset, and outlast the join", async () => {
  const attributes = { ContentBasedDeduplication: 'true', VisibilityTimeout: '0' };
  const leftQueueUrl = await queues.createQueue(sqs, `own-${Date.now()}.fifo`, attributes, { team: 'shop' });
  const [rightQueueUrl, resultsQueueUrl] = [await createQueue('right'), await createQueue('results', { fifo: true })];
  const running = await start(paid, { leftQueueUrl, rightQueueUrl, resultsQueueUrl });
  for (let round = 0; round < 2; round++) {
    for (const id of ['a', 'b']) await sendOne(leftQueueUrl, event(id), { MessageGroupId: 'one' });
    await send(rightQueueUrl, [event('a'), event('b')]);
    await running.flush();
    expect(await drain(resultsQueueUrl)).toHaveLength(2);
    await running.reset();
  }
  await Promise.all([running.stop(), running.stop()]);

  expect(await attributesOf(leftQueueUrl)).toMatchObject(attributes);
  expect((await sqs.send(new ListQueueTagsCommand({ QueueUrl: leftQueueUrl }))).Tags).toEqual({ team: 'shop' });
  await expect(attributesOf(running.lateQueueUrl)).rejects.toMatchObject({ name: 'QueueDoesNotExist' });
  const table = await dynamodb.send(new DescribeTableCommand({ TableName: running.tableName })).catch(() => undefined);
  expect(table?.Table?.TableStatus ?? 'DELETING').toBe('DELETING');
  await expect(running.flush()).rejects.toThrow('has been stopped');
});

test('a delayed message is waited for, so that the watermark does not make it late', async () => {
  const running = await start(unpaid);
  await sendOne(running.leftQueueUrl, event('a'), { DelaySeconds: 1 });
  await running.end();
  expect(await values(running)).toEqual(['a']);
});

test('results that their queue delays are not taken for none', async () => {
  const resultsQueueUrl = await queues.createQueue(sqs, `delaying-${Date.now()}`, { DelaySeconds: '600' });
  const running = await start(unpaid, { resultsQueueUrl, patience: 0 });
  await send(running.leftQueueUrl, [event('a')]);
  await running.end();
  await expect(running.results()).rejects.toThrow('1 delayed');
});

test('messages that stay hidden fail a flush in words, and a reset removes them though a purge is refused', () => {
  let purges = 0;
  return withSqsProxy(
    ({ action, forward }) => (action === 'PurgeQueue' && purges++ > 0 ? { __type: 'PurgeQueueInProgress' } : forward()),
    async (_flag, proxy) => {
      const running = await start(unpaid, { patience: 100, endpoint: { ...endpoint, sqs: proxy } });
      for (let round = 0; round < 2; round++) {
        await send(running.leftQueueUrl, [event('taken')]);
        await receive(running.leftQueueUrl);
        await sendOne(running.leftQueueUrl, event('delayed'), { DelaySeconds: 600 });
        await expect(running.flush()).rejects.toThrow('1 delayed, and 1 in flight');
        await running.reset();
      }
      await send(running.leftQueueUrl, [event('new')]);
      await running.end();
      expect([purges, await values(running)]).toEqual([2, ['new']]);
      await running.stop();
    },
  );
});

test('a failure is told even if a redrive policy takes the messages away', async () => {
  const deadLetters = await createQueue('dead');
  const RedrivePolicy = JSON.stringify({
    deadLetterTargetArn: (await attributesOf(deadLetters))!.QueueArn,
    maxReceiveCount: 1,
  });
  const running = await start(unpaid, {
    leftQueueUrl: await queues.createQueue(sqs, `own-${Date.now()}`, { RedrivePolicy }),
  });
  await queues.deleteQueue(sqs, running.rejectedQueueUrl);
  await send(running.leftQueueUrl, ['{']);
  await expect(running.flush()).rejects.toThrow(/did not offer the messages again.*QueueDoesNotExist/);
});

test('stop does not sit out the wait of an earlier call', async () => {
  const running = await start(unpaid, { patience: '1h' });
  await sendOne(running.leftQueueUrl, event('a'), { DelaySeconds: 600 });
  await Promise.all([expect(running.flush()).rejects.toThrow('was stopped'), running.stop()]);
});

test('an ingest that fails says why, loses nothing, and holds nothing back once it has succeeded', async () => {
  const key = ({ id }: { id: string }) => id;
  const running = await start(events('a').join(events('b')).where(key).equalTo(key).window(tumbling('1m')).apply(key));
  await send(running.leftQueueUrl, [event('a')]);
  await dynamodb.send(new DeleteTableCommand({ TableName: running.tableName }));
  await expect(running.flush()).rejects.toThrow(/left ingest failed.*ResourceNotFound/);
  await createTable(dynamodb, running.tableName);

  // This one fails under its hold.
  await queues.deleteQueue(sqs, running.rejectedQueueUrl);
  await send(running.rightQueueUrl, [event('a'), '{']);
  await expect(running.flush()).rejects.toThrow(/right ingest failed.*QueueDoesNotExist/);
  await queues.createQueue(sqs, running.rejectedQueueUrl.split('/').at(-1)!);
  await running.end();
  expect(await values(running)).toEqual(['a']);
  expect(await running.rejected()).toMatchObject([{ body: '{' }]);
});
