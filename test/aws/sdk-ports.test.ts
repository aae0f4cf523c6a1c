import type { Socket } from 'node:net';
import { awsClients, type AwsClients } from '../../lib/aws/clients';
import { awsPorts, deploymentOutput, parseDeployment, uniqueId } from '../../lib/aws/deployment';
import { DynamoStore } from '../../lib/aws/dynamo-store';
import { fromOriginAttributes, ORIGIN_ATTRIBUTE, toOriginAttributes } from '../../lib/aws/origin-attributes';
import { sqsInputQueue, sqsOutputQueue } from '../../lib/aws/sqs-queue';
import { sendAll } from '../../lib/engine/output/outbox';
import { Table } from '../../lib/state/table';
import { createDeployment, drainMessages, receive, send } from '../support/emulators';
import { type Answer, withServer } from './support/loopback-server';

const KEY = { pk: 'p', sk: 's' };
const WIRE_KEY = { pk: { S: 'p' }, sk: { S: 's' } };

/** For answers that no emulator gives. */
function against<T>(answer: Answer, use: (clients: AwsClients) => Promise<T>, requestTimeoutMs?: number): Promise<T> {
  return withServer(answer, async (url) => {
    const before = { ...process.env };
    Object.assign(process.env, { AWS_ENDPOINT_URL_DYNAMODB: url, AWS_ENDPOINT_URL_SQS: url });
    return use(awsClients({ requestTimeoutMs })).finally(() => Object.assign(process.env, before));
  });
}

function replying(reply: object, requests: unknown[] = []): Answer {
  return (body, response) => {
    requests.push(JSON.parse(body));
    response.end(JSON.stringify(reply));
  };
}

describe('the store', () => {
  test.each<[string, Answer]>([
    ['never answers', () => undefined],
    ['stops in the middle of its answer', (_body, response) => response.write('{')],
  ])('throws when the service %s', async (_what, answer) => {
    const read = against(answer, ({ dynamodb }) => new DynamoStore(dynamodb, 'table').get(KEY), 100);
    await expect(read).rejects.toMatchObject({ name: 'TimeoutError' });
  });

  test('reads consistently, and hands back what was not processed', async () => {
    const requests: unknown[] = [];
    const reply = {
      UnprocessedKeys: { table: { Keys: [WIRE_KEY] } },
      UnprocessedItems: { table: [{ PutRequest: { Item: WIRE_KEY } }, { DeleteRequest: { Key: WIRE_KEY } }] },
    };
    await against(replying(reply, requests), async ({ dynamodb }) => {
      const store = new DynamoStore(dynamodb, 'table');
      await store.get(KEY);
      await store.query({ pk: 'p' });
      expect(await store.batchGet([KEY])).toEqual({ items: [], unprocessed: [KEY] });
      expect(await store.batchWrite([{ put: KEY }])).toEqual([{ put: KEY }, { delete: KEY }]);
    });
    const consistent = { ConsistentRead: true };
    expect(requests.slice(0, 3)).toMatchObject([consistent, consistent, { RequestItems: { table: consistent } }]);
  });
});

describe('a pool of kept-alive connections', () => {
  const POOL = 12;
  const reset = (socket: Socket) => socket.resetAndDestroy();
  const ignore = () => undefined;
  afterEach(() => jest.restoreAllMocks());

  /** Fills the pool, lets `idleMs` pass, and makes a call. `onDropped` meets each request on an old connection. */
  async function callAfter(idleMs: number, onDropped?: (socket: Socket) => unknown) {
    const old = new Set<Socket>();
    const gathered: (() => void)[] = [];
    const requests: string[] = [];
    const answer: Answer = (_body, response, { socket }) => {
      if (old.size < POOL) {
        gathered.push(() => response.end('{}'));
        if (old.add(socket).size === POOL) gathered.forEach((end) => end());
        return;
      }
      requests.push(old.has(socket) ? 'old' : 'new');
      if (old.has(socket) && onDropped) onDropped(socket);
      else response.end(JSON.stringify({ Item: WIRE_KEY }));
    };
    const use = async ({ dynamodb }: AwsClients) => {
      const store = new DynamoStore(dynamodb, 'table');
      await Promise.all(Array.from({ length: POOL }, () => store.get(KEY)));
      await new Promise(setImmediate);
      const now = Date.now;
      jest.spyOn(Date, 'now').mockImplementation(() => now() + idleMs);
      expect([await store.get(KEY), await store.get(KEY)]).toEqual([KEY, KEY]);
    };
    await against(answer, use, 1000);
    return requests;
  }

  test('is kept by a function that is called every 20 s', async () => {
    expect(await callAfter(20_000)).toEqual(['old', 'old']);
  });

  test('is not tried after a long freeze', async () => {
    expect(await callAfter(400_000, ignore)).toEqual(['new', 'new']);
  });

  test.each([
    ['reset', reset],
    ['silently dropped', ignore],
  ])('costs one attempt when it was %s sooner', async (_how, onDropped) => {
    expect(await callAfter(0, onDropped)).toEqual(['old', 'new', 'new']);
  });
});

describe('a batch that is throttled as a whole', () => {
  // The SDK draws its own waits at random, from zero up.
  beforeEach(() => void jest.spyOn(Math, 'random').mockReturnValue(0));
  afterEach(() => jest.restoreAllMocks());

  type Call = (clients: AwsClients, sleep: (ms: number) => Promise<void>) => Promise<unknown>;
  const write: Call = ({ dynamodb }, sleep) => new Table(new DynamoStore(dynamodb, 'table'), sleep).putAll([KEY]);
  const read: Call = ({ dynamodb }, sleep) => new Table(new DynamoStore(dynamodb, 'table'), sleep).getAll([KEY]);
  const post: Call = ({ sqs }, sleep) =>
    sendAll(sqsOutputQueue(sqs, 'results', 'table'), [{ body: 'x' }], { clock: { now: Date.now, sleep } });

  async function throttled(call: Call, type: string, times: number) {
    const [requests, waits] = [[] as string[], [] as number[]];
    const answer: Answer = (body, response) => {
      if (requests.push(body) > times) response.end('{"Successful":[]}');
      else response.writeHead(400).end(JSON.stringify({ __type: type, message: 'Slow down.' }));
    };
    await against(answer, (clients) => call(clients, async (ms) => void waits.push(ms)));
    return { requests: requests.length, bodies: new Set(requests).size, waits };
  }

  test.each([
    ['ProvisionedThroughputExceededException', write],
    ['ThrottlingException', write],
    ['RequestLimitExceeded', read],
    ['RequestThrottled', post],
  ])('with %s is sent again, whole, after longer and longer waits', async (type, call) => {
    expect(await throttled(call, type, 6)).toEqual({ requests: 7, bodies: 1, waits: [40, 80, 160] });
  });

  test('fails in the end, and any other refusal at once', async () => {
    await expect(throttled(write, 'ThrottlingException', Infinity)).rejects.toThrow('kept throttling 1 items');
    await expect(throttled(post, 'KmsThrottled', Infinity)).rejects.toThrow('1 messages: KmsThrottled: Slow down.');
    await expect(throttled(write, 'AccessDeniedException', 1)).rejects.toMatchObject({ name: 'AccessDeniedException' });
  });
});

describe('the queues', () => {
  test('a result that is too large for its queue is refused alone', async () => {
    const deployment = await createDeployment({ fifoResults: false });
    const bodies = ['a', 'x'.repeat(1024 * 1024 + 1), 'c'];
    const failures = await awsPorts(deployment).results.sendBatch(bodies.map((body) => ({ body })));
    expect(failures).toEqual([{ index: 1, senderFault: true, reason: expect.any(String) }]);
    expect((await drainMessages(deployment.resultsQueue)).map(({ Body }) => Body).sort()).toEqual(['a', 'c']);
  });

  test("two joins that share a results queue keep each other's results", async () => {
    const deployment = await createDeployment();
    for (const table of ['first', 'second', 'first']) {
      await awsPorts({ ...deployment, table }).results.sendBatch([
        { body: table, deduplicationId: 'id', groupId: 'g' },
      ]);
    }
    expect((await drainMessages(deployment.resultsQueue)).map(({ Body }) => Body)).toEqual(['first', 'second']);
  });

  test('depth tells visible, in-flight and delayed messages apart', async () => {
    const deployment = await createDeployment();
    const ports = awsPorts({ ...deployment, workQueue: deployment.leftQueue });
    await send(deployment.leftQueue, [1, 2, 3, 4, 5]);
    await receive(deployment.leftQueue, 2);
    await ports.work.sendBatch([{ body: 'later', delaySeconds: 900 }]);
    expect(await ports.inputs.left.depth()).toEqual({ visible: 3, inFlight: 2, delayed: 1 });
  });

  test('a missing counter is an error, not an empty queue', async () => {
    const depth = against(replying({}), ({ sqs }) => sqsInputQueue(sqs, 'left').depth());
    await expect(depth).rejects.toThrow('SQS gave no ApproximateNumberOfMessages');
  });

  test('a standard queue is sent no FIFO fields, and a throttled entry may be sent again', async () => {
    const requests: unknown[] = [];
    const reply = { Successful: [], Failed: [{ Id: '0', SenderFault: true, Code: 'RequestThrottled' }] };
    const failures = await against(replying(reply, requests), ({ sqs }) =>
      sqsOutputQueue(sqs, 'results', 'table').sendBatch([{ body: 'x', deduplicationId: 'id', groupId: 'g' }]),
    );
    expect(requests).toEqual([{ QueueUrl: 'results', Entries: [{ Id: '0', MessageBody: 'x' }] }]);
    expect(failures).toEqual([{ index: 0, senderFault: false, reason: 'RequestThrottled' }]);
  });
});

describe('origin attributes', () => {
  test.each([{}, { place: 0 }])('carry an origin with %j', (extra) => {
    const origin = { messageId: 'a-1', sentAt: 17, ...extra };
    expect(fromOriginAttributes(toOriginAttributes(origin))).toEqual(origin);
  });

  test.each([
    '?',
    'null',
    '{"messageId":"","sentAt":1}',
    '{"messageId":"a","sentAt":"1"}',
    '{"messageId":"a","sentAt":1e300}',
    '{"messageId":"a","sentAt":1,"place":-1}',
  ])('ignore %s', (stringValue) => {
    expect(fromOriginAttributes({ [ORIGIN_ATTRIBUTE]: { stringValue } })).toBeUndefined();
  });
});

test("a join's stack output is told from others, and refused if it is unusable", async () => {
  const deployment = await createDeployment();
  const output = (changes: object) => JSON.stringify({ ...deploymentOutput(deployment), ...changes });
  expect(parseDeployment(output({ addedLater: true }))).toEqual(deployment);
  expect(parseDeployment(output({ leftDeadLetterQueue: undefined }))).not.toHaveProperty('leftDeadLetterQueue');
  for (const other of ['arn:aws:s3:::bucket', 'null', '7', '{}']) expect(parseDeployment(other)).toBeUndefined();
  expect(() => parseDeployment(output({ streamJoin: 2 }))).toThrow('version 2');
  expect(() => parseDeployment(output({ table: undefined }))).toThrow('table as undefined');
});

test('unique ids are short, and safe in a sort key', () => {
  const ids = Array.from({ length: 1000 }, uniqueId);
  expect(new Set(ids).size).toBe(ids.length);
  expect(ids.filter((id) => !/^[\w-]{12}$/.test(id))).toEqual([]);
});
