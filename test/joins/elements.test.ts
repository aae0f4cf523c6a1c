import { type Key, session, stream, type StreamOptions, tumbling, watermarkMessage } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { z } from 'zod';
import { NOW, valuesOf } from './play';

interface Row {
  key?: unknown;
  ts?: number | string;
  name?: string;
}

const keyOf = (row: Row) => row.key as Key;

/** Gives every left element that is accepted, with its partner if it has one. */
function driverWith(options: StreamOptions<Row> = {}) {
  const timed = { timestamp: (row: Row) => row.ts, idleAfter: 'never' };
  const join = stream<Row>('rows', { ...timed, ...options })
    .join(stream<Row>('others', timed))
    .where(keyOf)
    .equalTo(keyOf)
    .window(tumbling('1m'))
    .leftOuter()
    .apply((row, other) => ({ name: row.name, matched: other !== null }));
  return testDriver(join, { now: NOW });
}

const row = (name: string) => ({ key: 'k', ts: 1, name });
const json = (name: string) => JSON.stringify(row(name));

async function outcomeOf(body: string, options?: StreamOptions<Row>) {
  const driver = await driverWith(options);
  await driver.sendBody('left', body);
  await driver.end();
  return { names: valuesOf(driver).map(({ name }) => name), rejected: driver.rejected };
}

test.each([
  [42, '42', true],
  [true, 'true', true],
  [0, '0', true],
  ['', '', true],
  [['eu', 7], ['eu', '7'], true],
  [['eu', 7], [7, 'eu'], false],
  [['a,b'], ['a', 'b'], false],
  [['a'], 'a', false],
  [['a'], '["a"]', false],
  [42, '042', false],
])('keys %j and %j are the same: %s', async (leftKey, rightKey, matched) => {
  const driver = await driverWith();
  await driver.left({ key: leftKey, ts: 1 });
  await driver.right({ key: rightKey, ts: 2 });
  await driver.end();
  expect(driver.results).toMatchObject([{ key: leftKey, value: { matched } }]);
});

test('equal elements are one only if they have the same id and timestamp', async () => {
  const body = JSON.stringify([row('a'), row('a'), { ...row('a'), ts: 2 }]);
  expect((await outcomeOf(body)).names).toHaveLength(3);
  expect((await outcomeOf(body, { id: ({ name }) => name })).names).toHaveLength(2);
});

describe('a message body', () => {
  const sns = (Message: string) => JSON.stringify({ Type: 'Notification', TopicArn: 'topic', Message });
  const eventBridge = (detail: unknown) => JSON.stringify({ 'detail-type': 'Row', source: 'shop', detail });
  const decode = (body: string) => body.split(';').map(row);

  test.each<[string, string, StreamOptions<Row>?]>([
    ['an array', `[${json('a')},${json('b')}]`, {}],
    ['JSON Lines', `${json('a')}\r\n\n${json('b')}\n`, {}],
    ['indented JSON after a byte order mark', `\ufeff${JSON.stringify([row('a'), row('b')], null, 2)}`, {}],
    ['an SNS notification', sns(`${json('a')}\n${json('b')}`), {}],
    ['an EventBridge event', eventBridge([row('a'), row('b')]), {}],
    ['an EventBridge event sent through SNS', sns(eventBridge([row('a'), row('b')])), {}],
    ['what decode reads', 'a;b', { decode }],
    ['what decode reads, sent through SNS', sns('a;b'), { decode }],
  ])('may be %s', async (_name, body, options) => {
    expect(await outcomeOf(body, options)).toEqual({ names: ['a', 'b'], rejected: [] });
  });

  test("keeps its envelope with envelope: 'none'", async () => {
    const body = JSON.stringify({ ...row('outer'), 'detail-type': 'Row', source: 'shop', detail: row('inner') });
    expect((await outcomeOf(body)).names).toEqual(['inner']);
    expect((await outcomeOf(body, { envelope: 'none' })).names).toEqual(['outer']);
  });

  test('may be a watermark, which closes windows once both sides have sent one', async () => {
    const driver = await driverWith({ decode });
    await driver.sendBody('left', 'a');
    await driver.sendBody('left', watermarkMessage(59_999));
    await driver.advanceClock('5m');
    expect(driver.results).toEqual([]);
    await driver.sendBody('right', watermarkMessage(new Date(59_999)));
    await driver.advanceClock('5m');
    expect([valuesOf(driver), driver.rejected]).toEqual([[{ name: 'a', matched: false }], []]);
  });
});

describe('a bad element is rejected with its reason and body, and the rest of its message goes through', () => {
  const fussyId = ({ name }: Row) => name!.toUpperCase();

  test.each<[string, string, StreamOptions<Row>?]>([
    ['{"key":', 'the body is not JSON', {}],
    ['{"ts":1}', "key is missing. Check the field's name", {}],
    ['{"key":null,"ts":1}', 'key is null.', {}],
    ['{"key":{"a":1},"ts":1}', 'key is {"a":1}. Give a string, a number', {}],
    ['{"key":["a",null],"ts":1}', 'part of the key is null.', {}],
    ['{"key":9.007199254740993e15,"ts":1}', 'an integer too large to be exact. Send it as a string.', {}],
    ['null', 'the key selector threw', {}],
    ['{"key":"k"}', 'timestamp is missing', {}],
    ['{"key":"k","ts":"soon"}', 'timestamp "soon"', {}],
    ['{"key":"k","ts":"2026-01-02T00:00:01Z"}', 'more than a day after it was sent', {}],
    ['{"key":"k","ts":1}', 'the id selector threw', { id: fussyId }],
    ['{"streamjoinWatermark":"soon"}', 'streamjoinWatermark: timestamp "soon"', {}],
  ])('%s: %s', async (body, reason, options) => {
    const { names, rejected } = await outcomeOf([json('a'), body, json('b')].join('\n'), options);
    expect(names).toEqual(['a', 'b']);
    expect(rejected).toMatchObject([{ side: 'left', stage: 'ingest', body, origin: { sentAt: NOW, place: 1 } }]);
    expect(rejected[0]!.reason).toMatch(/^rows: /);
    expect(rejected[0]!.reason).toContain(reason);
  });
});

test.each<[string, StreamOptions<Row>['decode']]>([
  ['throws', JSON.parse],
  ['is async', async () => row('a')],
])('a body is rejected whole if decode %s', async (_name, decode) => {
  const { rejected } = await outcomeOf('a;b', { decode });
  expect(rejected).toMatchObject([{ body: 'a;b', reason: expect.stringMatching(/^rows: decode failed/) }]);
});

test('an element whose own session gap is not positive is rejected', async () => {
  const rows = stream<Row>('rows');
  const join = rows
    .join(rows)
    .where(keyOf)
    .equalTo(keyOf)
    .window(session((_row, side) => (side === 'left' ? '1m' : 0)))
    .apply(keyOf);
  const driver = await testDriver(join);
  await driver.left(row('a'));
  await driver.right(row('b'));
  expect(driver.rejected).toMatchObject([{ side: 'right', reason: expect.stringContaining('the session gap is 0') }]);
});

describe('a schema', () => {
  const schema = z.object({
    key: z.string().trim(),
    at: z.iso.datetime().transform((text) => new Date(text)),
    cents: z
      .number()
      .refine(async (amount) => amount > 0, 'must be positive')
      .transform((amount) => amount * 100),
  });
  const rows = stream('rows', { schema, timestamp: ({ at }) => at });
  const key = (element: z.output<typeof schema>) => element.key;
  const windowed = rows.join(rows).where(key).equalTo(key).window(tumbling('1m'));
  const at = '2025-06-01T00:00:00Z';

  test.each([
    ['window', windowed],
    ['window with state per key', windowed.allowedLateness('1m')],
    ['interval', rows.keyBy(key).intervalJoin(rows.keyBy(key)).between(0, 0)],
  ])('transforms elements once for the selectors and the function of a %s join', async (_name, step) => {
    const driver = await testDriver(
      step.apply((l, r) => [l.at.getUTCFullYear(), l.cents, r.cents]),
      { now: NOW },
    );
    await driver.sendBody('left', JSON.stringify({ key: ' k ', at, cents: 1 }));
    await driver.sendBody('right', JSON.stringify({ key: 'k', at, cents: 2 }));
    await driver.end();
    expect(driver.results).toMatchObject([{ key: 'k', value: [2025, 100, 200] }]);
  });

  test('rejects an element with each field that fails', async () => {
    const driver = await testDriver(windowed.apply(key), { now: NOW });
    await driver.sendBody('left', JSON.stringify({ key: 7, at, cents: -1 }));
    expect(driver.rejected).toMatchObject([
      { reason: expect.stringMatching(/^rows: it fails the schema: key: .+; cents: must be positive$/) },
    ]);
    expect(await driver.storedElements()).toBe(0);
  });
});
