import type { SendMessageBatchCommand } from '@aws-sdk/client-sqs';
import fc from 'fast-check';
import { sendElements, SendElementsError, watermarkMessage } from 'serverless-stream-join/client';
import { packRequests } from '../../lib/client/pack';

const URL = 'http://127.0.0.1/0/orders';
const MIB = 1024 * 1024;

/** Stands for SQS. `fails` gives the code with which an entry fails, if it does. */
function sqs(fails: (entry: number, request: number) => string | undefined = () => undefined) {
  const requests = [];
  const arrived = [];
  const send = async ({ input: { Entries } }: SendMessageBatchCommand) => {
    requests.push(Entries);
    const Failed = Entries.flatMap(({ Id, MessageBody }) => {
      const Code = fails(Number(Id), requests.length);
      if (!Code) for (const element of JSON.parse(MessageBody)) arrived.push(element);
      return Code ? [{ Id, Code, SenderFault: Code !== 'InternalError' }] : [];
    });
    return { Failed };
  };
  return { client: { send }, requests, arrived };
}

const orders = (count: number, length: number) =>
  Array.from({ length: count }, (_, id) => ({ id, note: 'é'.repeat(length / 2) }));

test('a thousand small elements go as one message, and none as no request', async () => {
  const { client, requests, arrived } = sqs();
  await sendElements(client, URL, []);
  await sendElements(client, URL, new Set(orders(1000, 100)));
  expect(requests.map(({ length }) => length)).toEqual([1]);
  expect(arrived).toEqual(orders(1000, 100));
});

test('a request is within the limits, and the next element would not have fitted in it', () => {
  const length = fc.oneof(fc.nat(100), fc.nat(300_000), fc.integer({ min: MIB - 10, max: MIB - 4 }));
  fc.assert(
    fc.property(fc.array(length, { maxLength: 15 }), (lengths) => {
      const requests = packRequests(lengths.map((each) => 'x'.repeat(each)));
      expect(requests.flat().flatMap(({ body }) => JSON.parse(body).map((text) => text.length))).toEqual(lengths);
      for (const request of requests) {
        const bytes = request.reduce((total, { body }) => total + body.length, 0);
        expect(bytes).toBeLessThanOrEqual(MIB);
        expect(request.length).toBeLessThanOrEqual(10);
        expect(bytes + (lengths[request.at(-1).end] ?? MIB) + 4).toBeGreaterThan(MIB);
      }
    }),
    { seed: 1, numRuns: 20 },
  );
});

test('no message holds more elements than a join takes', () => {
  const [request] = packRequests(Array(45_000).fill(1));
  expect(request.map(({ start, end }) => end - start)).toEqual([20_000, 20_000, 5000]);
});

test('arrays, bigints, sets and characters that SQS refuses survive', async () => {
  const { client, requests, arrived } = sqs();
  await sendElements(client, URL, [[1, 2], { id: 730011223344556677n, tags: new Set(['\uffff']) }]);
  expect(arrived).toEqual([[1, 2], { id: '730011223344556677', tags: ['\uffff'] }]);
  expect(requests[0][0].MessageBody).not.toContain('\uffff');
});

test('only the entries that failed are sent again, on a FIFO queue under the same ids', async () => {
  const { client, requests, arrived } = sqs((entry, request) =>
    request === 1 && entry === 1 ? 'InternalError' : undefined,
  );
  await sendElements(client, `${URL}.fifo`, orders(3, 200_000), { groupId: 'shop' });
  expect(arrived.map(({ id }) => id)).toEqual([0, 2, 1]);
  expect(requests[1]).toEqual([{ ...requests[0][1], Id: '0', MessageGroupId: 'shop' }]);

  await sendElements(client, `${URL}.fifo`, orders(1, 200_000));
  expect(requests[2][0].MessageDeduplicationId).not.toBe(requests[0][0].MessageDeduplicationId);
});

test('a failure tells which elements were not sent', async () => {
  const { client } = sqs((entry) => (entry === 1 ? 'InvalidParameterValue' : undefined));
  const error = await sendElements(client, URL, orders(7, 200_000)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SendElementsError);
  expect(error.unsent.map(({ id }) => id)).toEqual([1, 5, 6]);
});

test.each([
  [URL, [1, 'x'.repeat(MIB)], /element 1 is 1048578 bytes/],
  [URL, [1, undefined], /element 1 has no JSON/],
  [URL, { id: 1 }, /Give an array/],
  [undefined, [1], /URL is undefined/],
])('refuses bad input before it sends anything (%#)', async (url, elements, message) => {
  const { client, requests } = sqs();
  await expect(sendElements(client, url, elements)).rejects.toThrow(message);
  expect(requests).toEqual([]);
});

test('a watermark message among the elements is sent as one', async () => {
  const { client, arrived } = sqs();
  await sendElements(client as never, URL, ['text', watermarkMessage(5)]);
  expect(arrived).toEqual(['text', { streamjoinWatermark: 5 }]);
});
