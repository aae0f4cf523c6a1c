import { startJoin } from 'serverless-stream-join/integration';
import { withServer } from '../aws/support/loopback-server';
import { createQueue, send } from '../support/emulators';
import { endpoint, event, start, unpaid, values, withinAnHour } from './fixtures';

test('there is no default endpoint, whatever the environment says', async () => {
  await expect(startJoin(unpaid, undefined as never)).rejects.toThrow('{ endpoint:');
  await expect(startJoin(unpaid, {} as never)).rejects.toThrow('The endpoint for SQS is undefined');
  await expect(start(unpaid, { endpoint: { sqs: endpoint.sqs } as never })).rejects.toThrow('DynamoDB is undefined');
  await expect(start(unpaid, { endpoint: 'localhost:4566' })).rejects.toThrow('such as http://127.0.0.1:4566');
});

test('an unfinished join, a misspelt option and an unusable queue are refused', async () => {
  await expect(start(withinAnHour as never)).rejects.toThrow('needs a finished join');
  await expect(start(unpaid, { leftQueue: 'x' } as never)).rejects.toThrow('"leftQueue" is not an option');
  await expect(start(unpaid, { fifoInputs: 'false' as never })).rejects.toThrow('is "false". Give true or false');
  await expect(start(unpaid, { region: 'eu west 1' })).rejects.toThrow('"eu west 1" is not an AWS region');
  const url = await createQueue('own');
  await expect(start(unpaid, { leftQueueUrl: url, rightQueueUrl: url })).rejects.toThrow('also the left queue');
  await expect(start(unpaid, { resultsQueueUrl: `${url}-not` })).rejects.toThrow('-not, which does not exist');
  await expect(start(unpaid, { leftQueueUrl: 'orders' })).rejects.toThrow('not a URL');
});

test('an endpoint where nothing listens gets the command that starts LocalStack', async () => {
  let closed = '';
  await withServer(
    () => undefined,
    async (url) => void (closed = url),
  );
  await expect(start(unpaid, { endpoint: closed })).rejects.toThrow(/ECONNREFUSED[^]*docker run .*localstack/);
});

test('a start that fails halfway removes what it had made', async () => {
  const calls: string[] = [];
  await withServer(
    (body, response, { headers }) => {
      const action = String(headers['x-amz-target']).split('.')[1]!;
      const { QueueName } = JSON.parse(body);
      calls.push(action);
      if (QueueName?.endsWith('late')) response.statusCode = 400;
      const refusal = response.statusCode === 400 && { __type: 'OverLimit', message: 'Too many queues.' };
      response.end(JSON.stringify(refusal || { QueueUrl: QueueName, Table: { TableStatus: 'ACTIVE' } }));
    },
    (url) => expect(start(unpaid, { endpoint: url })).rejects.toThrow('Too many queues.'),
  );
  expect(calls.filter((action) => action.startsWith('Delete')).sort()).toEqual([
    ...Array(4).fill('DeleteQueue'),
    'DeleteTable',
  ]);
});

test('it needs no credentials and no region', async () => {
  const before = { ...process.env };
  const sent = (url: string) => send(url, [event('a')]);
  await sent(await createQueue('warm'));
  for (const name of ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_REGION', 'AWS_DEFAULT_REGION']) {
    delete process.env[name];
  }
  try {
    const running = await start(unpaid);
    await sent(running.leftQueueUrl);
    await running.end();
    expect(await values(running)).toEqual(['a']);
  } finally {
    Object.assign(process.env, before);
  }
});
