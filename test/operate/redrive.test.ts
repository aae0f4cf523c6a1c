import { type MessageAttributeValue, SendMessageCommand } from '@aws-sdk/client-sqs';
import { tumbling } from 'serverless-stream-join';
import { fromOriginAttributes, toOriginAttributes } from '../../lib/aws/origin-attributes';
import type { RejectedRecord } from '../../lib/engine/contracts/records';
import { admit } from '../../lib/engine/ingest/admit';
import { sideRecordBodies } from '../../lib/engine/output/side-records';
import { clients, createDeployment, type DeploymentOptions, drainMessages, send } from '../support/emulators';
import { streamjoin } from './support/in-process';
import { type SqsCall, withSqsProxy } from './support/sqs-proxy';
import { stackOf } from './support/stacks';
import { depthOf, visible } from './support/staged-join';
import { streams } from './support/streams';

const rejected = (id: string, more: Partial<RejectedRecord> = {}): RejectedRecord => ({
  id,
  side: 'left',
  stage: 'ingest',
  reason: 'bad',
  body: `{"id":"${id}"}`,
  origin: { messageId: id, sentAt: 1000 },
  ...more,
});

async function withRejected(messages: readonly unknown[], options?: DeploymentOptions) {
  const deployment = await createDeployment(options);
  await send(deployment.rejectedQueue, messages);
  return { ...deployment, redrive: (...flags: string[]) => streamjoin('redrive', stackOf(deployment), ...flags) };
}

const sendWith = (QueueUrl: string, MessageBody: string, MessageAttributes: Record<string, MessageAttributeValue>) =>
  clients().sqs.send(new SendMessageCommand({ QueueUrl, MessageBody, MessageAttributes }));

test.concurrent('after a fix, a rejected element is the one that it would have been at first', async () => {
  const joinWith = (dateOrder?: 'dmy') =>
    streams({ dateOrder })
      .windows.window(tumbling('1m'))
      .apply(() => 1);
  const body = JSON.stringify([
    { key: 'a', at: 5 },
    { key: 'a', at: '03/04/2020' },
  ]);
  const message = { messageId: 'first', sentAt: Date.now() - 5000, body };
  const [record] = (await admit(joinWith(), 'right', [message]))[0]!.rejected!;
  const { redrive, rightQueue, rejectedQueue } = await withRejected([record, record]);

  expect((await redrive()).code).toBe(0);
  const resent = (await drainMessages(rightQueue)).map(({ MessageId, Body, MessageAttributes }) => ({
    messageId: MessageId!,
    body: Body!,
    sentAt: Date.now(),
    origin: fromOriginAttributes(MessageAttributes),
  }));
  const entriesOf = async (messages: (typeof message)[]) =>
    (await admit(joinWith('dmy'), 'right', messages)).flatMap(({ entries }) => entries);
  expect(await entriesOf(resent)).toEqual((await entriesOf([message])).slice(1));
  expect(await depthOf(rejectedQueue)).toEqual(visible(0));
});

test.concurrent('a dead letter keeps its attributes, and the origin that it has or else its own identity', async () => {
  const { redrive, leftQueue, leftDeadLetterQueue } = await withRejected([]);
  const origin = { messageId: 'first', sentAt: 1000, place: 2 };
  const trace = { DataType: 'String', StringValue: 'abc' };
  const { MessageId } = await sendWith(leftDeadLetterQueue, 'own', { trace });
  await sendWith(leftDeadLetterQueue, 'resent before', toOriginAttributes(origin));
  await redrive();
  const byBody = new Map((await drainMessages(leftQueue)).map((message) => [message.Body, message.MessageAttributes]));
  expect(fromOriginAttributes(byBody.get('own'))).toEqual({ messageId: MessageId, sentAt: expect.any(Number) });
  expect(byBody.get('own')!.trace).toEqual(trace);
  expect(fromOriginAttributes(byBody.get('resent before'))).toEqual(origin);
  expect(await depthOf(leftDeadLetterQueue)).toEqual(visible(0));
});

test.concurrent('FIFO dead letters go back in order', async () => {
  const { redrive, rightQueue, rightDeadLetterQueue } = await withRejected([], { fifoInputs: true });
  await send(rightDeadLetterQueue, ['1', '1', '2']);
  await redrive();
  expect((await drainMessages(rightQueue)).map(({ Body }) => Body)).toEqual(['1', '1', '2']);
});

test.concurrent('leaves and counts what it cannot resend', async () => {
  const split = sideRecordBodies(rejected('split', { body: '"'.repeat(600_000) }));
  const tooLarge = sideRecordBodies(rejected('large', { body: 'x'.repeat(1024 * 1024 - 10) }));
  const staying = [rejected('j', { stage: 'join' }), 'foreign', split[0]!.replace('split', 'cut'), ...tooLarge];
  const { redrive, leftQueue, rejectedQueue, leftDeadLetterQueue } = await withRejected([...staying, ...split]);
  const ten = Array.from({ length: 10 }, (_, n) => [`a${n}`, { DataType: 'String', StringValue: 'x' }]);
  await sendWith(leftDeadLetterQueue, 'full', Object.fromEntries(ten));

  const { code, stderr } = await redrive();
  expect(code).toBe(2);
  for (const reason of ["of stage 'join'", 'not a record', 'parts of the record', 'with its attributes', 'it has 10']) {
    expect(stderr).toContain(`Left 1: ${reason}`);
  }
  expect((await drainMessages(leftQueue)).map(({ Body }) => Body!.length)).toEqual([600_000]);
  expect(await depthOf(rejectedQueue)).toEqual(visible(staying.length));
  expect(await depthOf(leftDeadLetterQueue)).toEqual(visible(1));
});

test.concurrent('a dry run counts, and changes nothing', async () => {
  const { redrive, leftQueue, rejectedQueue, leftDeadLetterQueue } = await withRejected([rejected('a'), rejected('b')]);
  await send(leftDeadLetterQueue, ['dead']);
  expect((await redrive('--dry-run')).stderr).toMatch(/would resend 2 messages[^]*left queue: would resend 1 message/);
  expect(await Promise.all([leftQueue, rejectedQueue, leftDeadLetterQueue].map(depthOf))).toEqual(
    [0, 2, 1].map(visible),
  );
});

test.concurrent('deletes only what was resent', async () => {
  const { redrive, leftQueue, rejectedQueue } = await withRejected([rejected('a'), rejected('b')]);
  const denyingB = ({ action, input, forward }: SqsCall) =>
    action === 'SendMessage' && input.MessageBody.includes('b')
      ? { __type: 'AccessDenied', message: 'No.' }
      : forward();
  expect((await withSqsProxy(denyingB, redrive)).code).toBe(1);
  expect(await depthOf(leftQueue)).toEqual(visible(1));
  expect((await drainMessages(rejectedQueue)).map(({ Body }) => JSON.parse(Body!).id)).toEqual(['b']);
});

test.concurrent('resends once what fails again at once', async () => {
  const { redrive, rejectedQueue, leftDeadLetterQueue } = await withRejected([rejected('a')]);
  await send(leftDeadLetterQueue, ['dead']);
  const resent: string[] = [];
  const failingAgain = async ({ action, input, forward }: SqsCall) => {
    if (action !== 'SendMessage') return forward();
    resent.push(input.MessageBody);
    if (input.MessageBody === 'dead') return forward({ ...input, QueueUrl: leftDeadLetterQueue });
    await send(rejectedQueue, [rejected('a')]);
    return forward();
  };
  expect((await withSqsProxy(failingAgain, redrive)).stderr).toContain('Left 1: already resent in this run');
  expect(resent).toEqual(['{"id":"a"}', 'dead']);
  expect(await Promise.all([rejectedQueue, leftDeadLetterQueue].map(depthOf))).toEqual([1, 1].map(visible));
});
