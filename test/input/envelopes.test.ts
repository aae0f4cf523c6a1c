import { gzipSync } from 'node:zlib';
import { stream, watermarkMessage } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { NOW } from '../joins/play';
import {
  AT,
  dynamodb,
  eventBridge,
  kinesis,
  lambdaKinesis,
  S3_POINTER,
  S3_TEST_EVENT,
  s3Notification,
  sns,
} from './aws-events';
import { bodyOf, everyElementOf, outcomeOf } from './drive';

const row = (name: string) => ({ key: 'k', name });
const image = (name: string) => ({ key: { S: 'k' }, name: { S: name } });
const insert = (name: string, id?: string) => dynamodb('INSERT', { NewImage: image(name) }, id);
const rows = (options = {}) => stream('rows', { timestamp: (_, message) => message.time, ...options });
const outcomeWith = (options, ...bodies) => outcomeOf(everyElementOf(rows(options)), ...bodies);

describe('the message that selectors get', () => {
  const seen = (envelope) => everyElementOf(rows({ envelope }).map((element, message) => ({ ...element, message })));
  const throughKinesis = dynamodb('INSERT', { NewImage: image('a'), ApproximateCreationDateTime: AT * 1000 + 7999 });

  test.each([
    ['SNS', 'auto', sns(row('a')), undefined, '5f0c1d52-sns', AT + 250],
    ['EventBridge', 'auto', eventBridge(row('a')), undefined, '9a7e44b0-event', AT + 1000],
    ['EventBridge through SNS', 'auto', eventBridge(row('a')), sns, '9a7e44b0-event', AT + 1000],
    [
      'an event with no id or time',
      'auto',
      eventBridge(row('a'), { id: '', time: '?' }),
      sns,
      '5f0c1d52-sns',
      AT + 250,
    ],
    ["a pipe's Kinesis record", 'kinesis', kinesis(row('a')), undefined, kinesis('').eventID, AT + 2001],
    ["Lambda's", 'kinesis', lambdaKinesis(row('a')), (one) => ({ Records: [one] }), kinesis('').eventID, AT + 2001],
    ['EventBridge through Kinesis', 'kinesis', eventBridge(row('a')), kinesis, '9a7e44b0-event', AT + 1000],
    ['DynamoDB', 'dynamodb', insert('a'), undefined, 'c0ffee01', AT + 3000],
    ['DynamoDB through a bus', 'dynamodb', insert('a'), eventBridge, 'c0ffee01', AT + 3000],
    ['DynamoDB through Kinesis', 'dynamodb', throughKinesis, kinesis, 'c0ffee01', AT + 7],
  ])('%s', async (_name, option, envelope, wrap, id, time) => {
    const { values } = await outcomeOf(seen(option), wrap ? wrap(envelope) : envelope);
    expect(values).toEqual([{ ...row('a'), message: { id, time, attributes: {}, envelope } }]);
  });

  test("is SQS's where there is no envelope, and has the attributes of both SQS and SNS", async () => {
    const driver = await testDriver(seen('auto'), { now: NOW });
    const MessageAttributes = { type: { Type: 'String', Value: 'order' }, size: { Type: 'Number', Value: '3' } };
    await driver.sendBody('left', bodyOf(sns(row('a'), { MessageAttributes })), { attributes: { trace: 't' } });
    await driver.left(row('b'));
    await driver.end();
    expect(driver.results[0].value.message.attributes).toEqual({ trace: 't', type: 'order', size: '3' });
    expect(driver.results[1].value.message).toEqual({ id: '000000002', time: NOW, attributes: {} });
  });

  test('reaches the key and the id, but not decode', async () => {
    const decode = jest.fn((name) => ({ name }));
    const join = everyElementOf(rows({ decode, id: (_, { envelope }) => envelope.Subject }), (_, { id }) => id);
    const { results } = await outcomeOf(join, sns('a', { Subject: 's' }));
    expect(results).toMatchObject([{ key: '5f0c1d52-sns', value: { name: 'a' } }]);
    expect(decode.mock.calls).toEqual([['a']]);
  });
});

test.each([
  ['several elements in its data', { envelope: 'kinesis' }, kinesis([row('a'), row('b')])],
  ['JSON Lines in its data', { envelope: 'kinesis' }, kinesis(`${bodyOf(row('a'))}\n${bodyOf(row('b'))}\n`)],
  ['data for decode', { envelope: 'kinesis', decode: row }, [kinesis('a', 1), kinesis('b', 2)]],
  ['data that a pipe has decoded', { envelope: 'kinesis' }, { ...kinesis(''), data: [row('a'), row('b')] }],
  ['others in an array', { envelope: 'dynamodb' }, [insert('a', '1'), insert('b', '2')]],
  ['others in lines', { envelope: 'dynamodb' }, `${bodyOf(insert('a', '1'))}\n${bodyOf(insert('b', '2'))}`],
  ['plain elements beside it', { envelope: 'dynamodb' }, [insert('a'), row('b')]],
])('a record may come with %s', async (_name, options, body) => {
  expect(await outcomeWith(options, body, watermarkMessage(1))).toMatchObject({
    values: [row('a'), row('b')],
    reasons: [],
  });
});

test('a DynamoDB image becomes plain JSON', async () => {
  const NewImage = {
    key: { N: '730011223344556677' },
    price: { N: '-12.50', S: null },
    empty: { S: '' },
    paid: { BOOL: false },
    note: { NULL: true },
    bytes: { B: 'AQI=' },
    sets: { L: [{ SS: ['a'] }, { NS: ['1', '9007199254740993'] }, { BS: ['AQ=='] }] },
    nested: { M: { S: { M: {} } } },
  };
  expect((await outcomeWith({ envelope: 'dynamodb' }, dynamodb('INSERT', { NewImage }))).values).toEqual([
    {
      key: '730011223344556677',
      price: -12.5,
      empty: '',
      paid: false,
      note: null,
      bytes: 'AQI=',
      sets: [['a'], [1, '9007199254740993'], ['AQ==']],
      nested: { S: {} },
    },
  ]);
});

test("a change gives the new image and a removal the old one or else the keys, in the stream's order", async () => {
  const { values } = await outcomeWith({ envelope: 'dynamodb' }, [
    dynamodb('MODIFY', { OldImage: image('a'), NewImage: image('b'), SequenceNumber: '900' }, 'z'),
    dynamodb('REMOVE', { OldImage: image('c'), SequenceNumber: '1000' }, 'y'),
    dynamodb('REMOVE', { SequenceNumber: '1100' }, 'x'),
  ]);
  expect(values).toEqual([row('b'), row('c'), { key: 'k' }]);
});

test.each([
  ['kinesis', kinesis(gzipSync('{}'), 2), 'data is gzipped'],
  ['kinesis', kinesis(Buffer.from('f3899ac20a01', 'hex'), 2), 'aggregated by the Kinesis Producer Library'],
  ['kinesis', kinesis('not JSON', 2), 'give the stream a decode option'],
  ['dynamodb', dynamodb('INSERT', {}), 'has no NewImage'],
  ['dynamodb', dynamodb('INSERT', { NewImage: { key: 'k' } }), 'where a typed value'],
])('a bad %s record is rejected alone (%#)', async (envelope, record, reason) => {
  const { values, rejected } = await outcomeWith({ envelope }, [record, kinesis(row('a'))]);
  expect(values).toEqual([row('a')]);
  expect(rejected).toMatchObject([{ body: bodyOf(record), reason: expect.stringContaining(reason) }]);
});

test("'auto' leaves the records of streams as they are", async () => {
  const { values } = await outcomeOf(
    everyElementOf(rows(), ({ eventID }) => eventID),
    kinesis(row('a')),
    insert('a'),
  );
  expect(values).toEqual(expect.arrayContaining([kinesis(row('a')), insert('a')]));
});

test.each([
  [kinesis(row('a')), {}, "It is a Kinesis record. To open it, set envelope: 'kinesis'."],
  [{ Records: [lambdaKinesis(row('a'))] }, {}, "It holds a Kinesis record. To open it, set envelope: 'kinesis'."],
  [kinesis('a'), { decode: (text) => ({ text }) }, "set envelope: 'kinesis'"],
  [[insert('a')], {}, "It is a DynamoDB Streams record. To open it, set envelope: 'dynamodb'."],
  [kinesis(insert('a')), { envelope: 'kinesis' }, "set envelope: 'dynamodb'"],
  [sns(row('a')), { envelope: 'none' }, "It is an SNS notification. To open it, set envelope: 'auto'."],
  [sns(S3_TEST_EVENT), {}, "S3's test event, sent when notifications are set up. Leave it out with .filter()."],
  [s3Notification('a'), {}, 'JSON.parse(body).Records'],
  [S3_POINTER, {}, "extended client's pointer to a payload in S3"],
  [sns(S3_POINTER), {}, "extended client's pointer to a payload in S3"],
  [{ Type: 'SubscriptionConfirmation' }, {}, 'confirm a subscription'],
  [
    eventBridge(row('a')),
    { timestamp: (e) => e.time },
    'It came in an EventBridge event, whose own time is message.time',
  ],
])('the rejection of a known shape names it and the remedy (%#)', async (body, options, hint) => {
  expect((await outcomeWith(options, body)).reasons).toEqual([expect.stringContaining(hint)]);
});

test("the remedies for S3's messages work", async () => {
  const decoded = rows({ decode: (body) => JSON.parse(body).Records ?? [] });
  const filtered = rows().filter(({ Event }) => Event !== 's3:TestEvent');
  for (const join of [
    everyElementOf(decoded, ({ s3 }) => s3.object.key),
    everyElementOf(filtered, ({ Records }) => Records[0].s3.object.key),
  ]) {
    expect(await outcomeOf(join, S3_TEST_EVENT, s3Notification('a'))).toMatchObject({
      results: [{ key: 'a' }],
      reasons: [],
    });
  }
});
