import { DeleteMessageCommand, ReceiveMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { type RunningJoin, startJoin } from 'serverless-stream-join/integration';
import { consumer, type Email } from '../src/consumer';
import join from '../src/join';
import { Producer } from '../src/producer';
import { minute, order, payment } from './fixtures';

const LOCALSTACK = 'http://127.0.0.1:4566';
const endpoint = {
  sqs: process.env.AWS_ENDPOINT_URL_SQS ?? LOCALSTACK,
  dynamodb: process.env.AWS_ENDPOINT_URL_DYNAMODB ?? LOCALSTACK,
};
const region = 'us-east-1';
const sqs = new SQSClient({
  endpoint: endpoint.sqs,
  useQueueUrlAsEndpoint: false,
  region,
  credentials: { accessKeyId: 'test', secretAccessKey: 'test' },
});

let running: RunningJoin;
let producer: Producer;

beforeAll(async () => {
  running = await startJoin(join, { endpoint, region });
  producer = new Producer(sqs, { orders: running.leftQueueUrl, payments: running.rightQueueUrl });
});
afterEach(() => running?.reset());
afterAll(async () => {
  await running?.stop();
  sqs.destroy();
});

/** Gives the consumer all that is on the results queue, as Lambda would. Resolves to the subjects of its emails. */
async function consume(): Promise<string[]> {
  const QueueUrl = running.resultsQueueUrl;
  const emails: Email[] = [];
  const handler = consumer(async (email) => emails.push(email));
  for (;;) {
    const { Messages: [message] = [] } = await sqs.send(new ReceiveMessageCommand({ QueueUrl }));
    if (!message) return emails.map(({ subject }) => subject);
    await handler({ Records: [{ body: message.Body! }] });
    await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle: message.ReceiptHandle }));
  }
}

test('a customer who pays is thanked, and one who does not is reminded after 15 minutes', async () => {
  await producer.ordersPlaced([order('ann', 0), order('bob', 1)]);
  await producer.paymentsTaken([payment('ann', 5)]);

  await running.flush();
  expect(await consume()).toEqual(['We received 20 for order ann']);

  await running.watermark(minute(15));
  expect(await consume()).toEqual([]);

  await running.watermark(minute(17));
  expect(await consume()).toEqual(['Order bob is waiting for your payment']);
});

test('an order that is sent twice gives one result', async () => {
  await producer.ordersPlaced([order('bob', 1)]);
  await producer.ordersPlaced([order('bob', 1)]);
  await running.end();
  expect(await running.results()).toMatchObject([{ key: 'bob', value: { status: 'unpaid' } }]);
  expect(await running.late()).toEqual([]);
});

test('an order with no usable time is set aside with the reason', async () => {
  await producer.ordersPlaced([{ ...order('eve', 0), placedAt: 'yesterday' }]);
  await running.flush();
  expect(await running.rejected()).toMatchObject([{ key: 'eve', reason: expect.stringContaining('yesterday') }]);
});
