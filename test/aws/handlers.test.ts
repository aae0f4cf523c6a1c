import { DeleteQueueCommand, SendMessageCommand } from '@aws-sdk/client-sqs';
import type { JoinResult } from 'serverless-stream-join';
import { readDeployment, readSettings } from '../../functions/environment';
import type { QueueRecord } from '../../functions/events';
import { describeError } from '../../functions/reporter';
import { parseWorkMessage } from '../../functions/work-message';
import { toOriginAttributes } from '../../lib/aws/origin-attributes';
import { FOOTPRINT } from '../../lib/engine/contracts/footprint';
import { clients, drain } from '../support/emulators';
import { EmulatedJoin, type LogLine } from './support/emulated-join';
import { END, perMinute, reading, T0 } from './support/readings';

function records(queue: string, bodies: readonly unknown[]): QueueRecord[] {
  return bodies.map((body, index) => ({
    messageId: `m${index}`,
    body: typeof body === 'string' ? body : JSON.stringify(body),
    attributes: { SentTimestamp: String(Date.now()) },
    eventSourceARN: `arn:aws:sqs:us-east-1:000000000000:${queue}`,
  }));
}

function seriesIn(lines: readonly LogLine[]): Set<string> {
  type Embedded = { CloudWatchMetrics: { Dimensions: string[][]; Metrics: { Name: string }[] }[] };
  return new Set(
    lines.flatMap((line) =>
      ((line._aws as Embedded | undefined)?.CloudWatchMetrics ?? []).flatMap(({ Dimensions, Metrics }) =>
        Dimensions.flatMap((names) => Metrics.map(({ Name }) => `${Name} by ${names}`)),
      ),
    ),
  );
}

const breakQueue = (QueueUrl: string) => clients().sqs.send(new DeleteQueueCommand({ QueueUrl }));

test.concurrent.each([
  ['left', ['m1']],
  ['left.fifo', ['m1', 'm2']],
])('when a rejection cannot be sent, an ingest from %s fails %j', async (queue, failed) => {
  const join = await EmulatedJoin.create(perMinute);
  await breakQueue(join.deployment.rejectedQueue);
  const response = await join.invoke('left', {
    Records: records(queue, [reading('a', 0, 'x'), '?', reading('a', 1, 'y')]),
  });
  expect(response).toEqual({ batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) });
  expect(join.lines).toMatchObject([{ level: 'error', messages: 3, failed: failed.length }]);
});

test.concurrent('a timestamp in the wrong unit is warned of once, not with every batch', async () => {
  const join = await EmulatedJoin.create(perMinute);
  const event = { Records: records('left', [{ key: 'a', name: 'x', at: T0 / 1000 }]) };
  for (let batch = 0; batch < 3; batch++) await join.invoke('left', event);
  expect(join.lines.map(({ level }) => level)).toEqual(['warn', 'info', 'info']);
  expect(join.lines[0]!.warning).toContain("timestampUnit: 's'");
});

test.concurrent('a message resent with its origin is rejected under the id that it had at first', async () => {
  const join = await EmulatedJoin.create(perMinute);
  const origin = { messageId: 'first', sentAt: T0 };
  await clients().sqs.send(
    new SendMessageCommand({
      QueueUrl: join.deployment.leftQueue,
      MessageBody: '?',
      MessageAttributes: toOriginAttributes(origin),
    }),
  );
  await join.ingest('left');
  expect(await drain(join.deployment.rejectedQueue)).toMatchObject([{ origin }]);
});

test.concurrent('work that fails comes again, and what is not work is dropped', async () => {
  const join = await EmulatedJoin.create(perMinute);
  await breakQueue(join.deployment.leftQueue);
  const response = await join.invoke('watermark', {
    Records: records('work', [reading('a', 0, 'x'), { type: 'tick' }]),
  });
  expect(response).toEqual({ batchItemFailures: [{ itemIdentifier: 'm1' }] });
  expect(join.lines.map(({ level }) => level)).toEqual(['warn', 'error']);
});

test.concurrent('the metric series are those of the footprint, in one line for each invocation', async () => {
  const join = await EmulatedJoin.create(perMinute);
  const { invoke } = join;
  let invocations = 0;
  join.invoke = (role, event) => (invocations++, invoke(role, event));

  await join.invoke('watermark', {});
  expect([...seriesIn(join.lines)]).toEqual(['StalledSeconds by service']);

  await join.send('left', [reading('a', 0, 'l')]);
  await join.send('right', [reading('a', 0, 'r')]);
  await join.runThrough(END);
  await join.invoke('watermark', {});
  expect(seriesIn(join.lines.slice(-1)).size).toBe(FOOTPRINT.idleMetricSeries);

  await breakQueue(join.deployment.leftQueue);
  await join.invoke('watermark', {});
  expect(seriesIn(join.lines).size).toBe(FOOTPRINT.activeMetricSeries);
  expect(FOOTPRINT.activeMetricSeries).toBeLessThanOrEqual(6);
  expect(join.lines).toHaveLength(invocations);
  const counted = join.lines.reduce((total, { Results = 0 }) => total + Number(Results), 0);
  expect(await drain<JoinResult>(join.deployment.resultsQueue)).toHaveLength(counted);
});

test('a work message cannot set the watermark, or name a key group that does not exist', () => {
  expect(parseWorkMessage('{"type":"tick","due":5,"line":1e15}', 4)).toEqual({ type: 'tick', due: 5 });
  expect(parseWorkMessage('{"type":"fire","group":3,"through":-1}', 4)).toEqual({
    type: 'fire',
    group: 3,
    through: -1,
  });
  for (const body of ['{"type":"fire","group":4,"through":0}', '{"type":"fire","group":0}', 'null', '?']) {
    expect(parseWorkMessage(body, 4)).toBeUndefined();
  }
});

test('an error from the JSON parser is logged without the text that it quotes', () => {
  expect(describeError(new SyntaxError('Unexpected token in "secret"'))).not.toContain('secret');
});

test('a broken environment is refused with the variable and its value', () => {
  expect(() => readDeployment({})).toThrow('STREAMJOIN_DEPLOYMENT is undefined');
  expect(() => readSettings({ STREAMJOIN_SETTINGS: 'soon' })).toThrow('STREAMJOIN_SETTINGS is "soon"');
  expect(() => readSettings({ STREAMJOIN_SETTINGS: '{"setling":1}' })).toThrow(/"setling".*settlingMs/);
  expect(() => readSettings({ STREAMJOIN_SETTINGS: '{"settlingMs":"1s"}' })).toThrow(/settlingMs.* is "1s"/);
});
