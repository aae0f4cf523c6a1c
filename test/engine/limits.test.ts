import { session, sliding, stream, tumbling } from '../../lib';
import { Random } from '../../lib/local/random';
import { testDriver } from '../../lib/testing';
import { bruteForce, type Sided } from '../support/brute-force';
import { joinOf, type JoinSpec } from '../support/join-spec';
import { harness } from './harness';

const MESSAGE_BYTES = 1024 * 1024;

const left = stream('left', { timestamp: (event) => event.ts, id: (event) => event.id });
const right = stream('right', { timestamp: (event) => event.ts, id: (event) => event.id });
const key = (event) => event.key;
const KINDS = Object.entries({
  tumbling: left.join(right).where(key).equalTo(key).window(tumbling(10)),
  session: left.join(right).where(key).equalTo(key).window(session(10)),
  interval: left.keyBy(key).intervalJoin(right.keyBy(key)).between(0, 10),
});

/** Text that hardly compresses, with quotes that JSON must escape again. */
function noise(length: number) {
  const random = new Random(length);
  return Buffer.from(Uint8Array.from({ length }, () => random.integer(35, 91))).toString();
}

const filled = (event: object) => ({
  ...event,
  text: noise(MESSAGE_BYTES - JSON.stringify({ ...event, text: '' }).length),
});
const LARGEST = filled({ id: 'l', key: 'k', ts: 1 });

describe.each(KINDS)('%s', (_kind, step) => {
  test('the largest message that SQS takes is joined whole', async () => {
    const driver = await testDriver(step.apply((a) => a.text === LARGEST.text));
    await driver.left(LARGEST);
    await driver.watermark(1);
    expect(await driver.storedElements()).toBe(1);
    await driver.right({ id: 'r', key: 'k', ts: 2 });
    await driver.end();
    expect([driver.results.map(({ value }) => value), await driver.storedElements()]).toEqual([[true], 0]);
  });

  test('keys and ids may be long or hold any character, and stay apart', async () => {
    const long = 'x'.repeat(5000);
    const keys = [
      `${long}a`,
      `${long}b`,
      '#',
      '$',
      '',
      'a#b',
      'a\nb',
      '\0',
      '\uffff',
      '\ud800',
      '\udc00',
      '😀',
      '"',
      '["a"]',
      ['a'],
      ['a', 'b'],
      ['a,b'],
      '__proto__',
    ];
    const driver = await testDriver(step.apply((a, b) => [a.id, b.id]));
    for (const each of keys) await driver.left({ id: each, key: each, ts: 1 });
    for (const each of keys) await driver.right({ id: each, key: each, ts: 2 });
    await driver.end();
    const sorted = (values: unknown[]) => values.map((value) => JSON.stringify(value)).sort();
    expect(sorted(driver.results.map((result) => [result.key, result.value]))).toEqual(
      sorted(keys.map((each) => [each, [each, each]])),
    );
    expect(await driver.storedElements()).toBe(0);
  });

  test('a result too large to send, and a function that keeps throwing, are reported and block nothing', async () => {
    let flaky = 0;
    const driver = await testDriver(
      step.apply((a) => {
        if (a.id === 'throws' || (a.id === 'flaky' && flaky++ === 0)) throw new Error('no such customer');
        return a.id === 'huge' ? 'x'.repeat(MESSAGE_BYTES) : a.id;
      }),
    );
    for (const id of ['flaky', 'huge', 'throws', 'well']) await driver.left({ id, key: 'k', ts: 1 });
    await driver.right({ id: 'r', key: 'k', ts: 2 });
    await driver.end();
    expect(driver.results.map(({ value }) => value)).toEqual(['flaky', 'well']);
    expect(driver.rejected.map(({ stage, reason, body }) => [stage, JSON.parse(body).left.id, reason])).toEqual([
      ['join', 'huge', expect.stringMatching(/^A result is \d+ bytes.*Return fewer fields/)],
      ['join', 'throws', 'The join function failed: no such customer'],
    ]);
  });
});

test('late and rejected records keep the whole of the largest message', async () => {
  const driver = await testDriver(KINDS[0][1].apply(() => 0));
  const broken = '"\\'.repeat(MESSAGE_BYTES / 2);
  await driver.watermark(100);
  await driver.left(LARGEST);
  await driver.sendBody('left', broken);
  expect([driver.late[0].body === JSON.stringify(LARGEST), driver.rejected[0].body === broken]).toEqual([true, true]);
});

test('input past a limit is refused with the limit', async () => {
  const driver = await testDriver(KINDS[0][1].apply(() => 0));
  const nested = (depth: number) =>
    `{"id":${depth},"key":"k","ts":1,"deep":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
  for (const body of [nested(1000), nested(1001), nested(200_000), `[${'0,'.repeat(20_000)}0]`])
    await driver.sendBody('left', body);
  expect(await driver.storedElements()).toBe(1);
  expect(driver.rejected.map(({ reason }) => reason)).toEqual([
    expect.stringContaining('nested more than 1000 levels'),
    expect.stringContaining('nested more than 1000 levels'),
    expect.stringContaining('20001 elements, and the limit is 20000'),
  ]);
  await expect(driver.left({ text: 'x'.repeat(MESSAGE_BYTES) })).rejects.toThrow('SQS takes 1048576');
  expect(() => sliding('1d', '1s')).toThrow('86400 windows, and the limit is 10000');
});

test.each([
  ['tumbling', { kind: 'tumbling', size: 100 }],
  ['session', { kind: 'session', gap: 100 }],
])('a %s coGroup past its size goes to the rejected queue, and other keys fire', async (_kind, window) => {
  const spec = { type: 'coGroup', window } as JoinSpec;
  const join = harness(joinOf(spec), { passBytes: 2000, groupBytes: 4000 });
  const large = Array.from({ length: 30 }, (_, ts) => ({ id: `e${ts}`, key: 'large', ts }));
  const small: Sided = { side: 'left', id: 's', key: 'small', ts: 1 };
  await join.send('left', [...large, { ...small }]);
  await join.local.end();
  expect(join.lines()).toEqual(bruteForce(spec, [small]));
  expect(join.rejected.map(({ body }) => JSON.parse(body))).toEqual(large);
  expect(join.rejected[0].reason).toContain('more than the 4000 bytes');
});

test("a trigger's state may be larger than an item", async () => {
  const trigger = {
    onElement({ value }, context) {
      if (context.state === undefined) context.setState(value.text);
      return context.state === LARGEST.text && value.id === 'r' ? 'fire' : 'continue';
    },
  };
  const join = harness(KINDS[0][1].trigger(trigger).apply(() => 'fired'));
  await join.send('left', [LARGEST]);
  await join.local.advanceTo(1);
  await join.send('right', [{ id: 'r', key: 'k', ts: 2 }]);
  await join.local.end();
  expect([join.results.map(({ value }) => value), join.liveState()]).toEqual([['fired'], []]);
});
