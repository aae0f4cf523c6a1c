import fc from 'fast-check';
import { stream, tumbling } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { z } from 'zod';
import { parseExact, toJson } from '../../lib/common/exact-json';
import { NOW, valuesOf } from '../joins/play';
import { eventBridge, sns } from './aws-events';
import { bodyOf, everyElementOf, outcomeOf } from './drive';

const LONG = '730011223344556677';

test.each([
  ['9007199254740991', 9007199254740991],
  ['9007199254740992', '9007199254740992'],
  ['-9007199254740991', -9007199254740991],
  ['-9007199254740992', '-9007199254740992'],
  [`${LONG}.0`, Number(LONG)],
  [`${LONG}e0`, Number(LONG)],
  [`0.${LONG}`, Number(`0.${LONG}`)],
  [`"\\" ${LONG} \\\\"`, `" ${LONG} \\`],
])('%s is read as %p wherever it lies', (literal, value) => {
  for (const depth of [0, 1, 60]) {
    let read = parseExact(`${'{"a":[0,'.repeat(depth)}${literal}${']}'.repeat(depth)}`);
    for (let level = 0; level < depth; level++) read = read.a[1];
    expect(read).toBe(value);
  }
});

test('every integer keeps its digits, and what toJson writes comes back as it was', () => {
  const integers = fc.array(fc.bigInt(-(2n ** 64n), 2n ** 64n).chain((n) => fc.constantFrom(n, n >> 10n, n >> 40n)));
  fc.assert(
    fc.property(integers, fc.jsonValue(), (list, other) => {
      const [read, rest] = parseExact(`[[${list}],${toJson(other)}]`);
      expect(read).toEqual(list.map((n) => (Number.isSafeInteger(Number(n)) ? Number(n) : String(n))));
      expect(rest).toEqual(JSON.parse(JSON.stringify(other)));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('what is not JSON does not become so', () => {
  for (const text of [`{${LONG}:1}`, `[0${LONG}]`]) expect(() => parseExact(text)).toThrow();
});

test('neighbouring ids stay apart, in a body, an array or an envelope, and meet their digits as text', async () => {
  const [a, b] = ['a', 'b'].map((name) => stream(name, { timestamp: () => 1 }).keyBy((e) => String(e.k)));
  const driver = await testDriver(
    a
      .intervalJoin(b)
      .between(0, 0)
      .apply((l, r) => [l.k, r.k]),
    { now: NOW },
  );
  const element = `{"k":${LONG}}`;
  for (const body of [element, `[${element}]`, bodyOf(sns(element)), bodyOf(eventBridge({})).replace('{}', element)])
    await driver.sendBody('left', body);
  await driver.sendBody('right', '{"k":730011223344556678}');
  await driver.right({ k: LONG });
  await driver.end();
  expect(valuesOf(driver)).toEqual(Array(4).fill([LONG, LONG]));
});

test('a schema gets the digits, but for the fields in which it takes only a number', async () => {
  const schema = z.object({ key: z.union([z.string(), z.number()]), sizes: z.array(z.object({ bytes: z.number() })) });
  const { values } = await outcomeOf(
    everyElementOf(stream('rows', { schema })),
    `{"key":${LONG},"sizes":[{"bytes":${LONG}}]}`,
  );
  expect(values).toEqual([{ key: LONG, sizes: [{ bytes: Number(LONG) }] }]);
});

test.each([
  ['a schema', { schema: z.object({ key: z.number() }) }],
  ['decode', { decode: JSON.parse }],
])('a key that %s has rounded is rejected', async (_name, options) => {
  const { reasons } = await outcomeOf(everyElementOf(stream('rows', options)), `{"key":${LONG}}`);
  expect(reasons).toEqual([expect.stringContaining('too large to be exact')]);
});

test('a timestamp in nanoseconds is not rounded into the next window', async () => {
  const join = everyElementOf(stream('rows', { timestamp: (e) => e.at, timestampUnit: 'ns' }));
  const { results } = await outcomeOf(join, '{"key":1,"at":1767175259999999999}');
  expect(results[0].window.end).toBe(1767175260000);
});

test("decode's sets, maps and bigints become arrays, objects and digits", async () => {
  const decode = (body) =>
    new Set([
      new Map([
        ['key', BigInt(body)],
        ['tags', new Set([new Map([[1, 2n]])])],
      ]),
      { key: 'z' },
    ]);
  const { values } = await outcomeOf(everyElementOf(stream('rows', { decode })), LONG);
  expect(values).toEqual([{ key: LONG, tags: [{ 1: '2' }] }, { key: 'z' }]);
});

test.each([
  [
    'objects',
    [
      [{ sku: 'a' }, 1],
      [{ sku: 'b' }, 2],
    ],
  ],
  ['one array', [[['EWR', 2026], 1]]],
  [
    'a number and its digits',
    [
      [1, 'number'],
      ['1', 'text'],
    ],
  ],
])('a Map whose keys are %s becomes its pairs, and loses none', async (_name, pairs) => {
  const decode = (key) => ({ key, counts: new Map(pairs) });
  const { values } = await outcomeOf(everyElementOf(stream('rows', { decode })), 'k');
  expect(values).toEqual([{ key: 'k', counts: pairs }]);
});

test('an iterator is an array in an element, and several elements if it is all that decode gives', async () => {
  function* decode(body) {
    for (const key of body.split(' '))
      yield { key, seen: new Map([[1, key]]).values(), none: [], bytes: Uint8Array.of(7) };
  }
  const { values } = await outcomeOf(everyElementOf(stream('rows', { decode })), 'a b');
  expect(values).toHaveLength(2);
  for (const key of ['a', 'b']) expect(values).toContainEqual({ key, seen: [key], none: [], bytes: { 0: 7 } });
});

test('an iterable with a JSON of its own is one element', async () => {
  const decode = (key) => Object.create({ [Symbol.iterator]: () => [1, 2].values(), toJSON: () => ({ key }) });
  expect((await outcomeOf(everyElementOf(stream('rows', { decode })), 'k')).values).toEqual([{ key: 'k' }]);
});

test.each([
  ['a Set', new Set(['a']), 1],
  ["a Map's values", new Map([['a', 1]]).values(), 1],
  ['a nested Map', [new Map([['a', 1]])], 1],
  ['an empty object, an empty Set and the text {}', [{}, new Set(), '{}'], 0],
])('a join function that gives %s is warned only if something is lost', async (_name, tags, count) => {
  const rows = stream('rows');
  const join = rows
    .join(stream('others'))
    .where((e) => e.key)
    .equalTo((e) => e.key)
    .window(tumbling('1m'))
    .leftOuter()
    .apply(() => ({ tags }));
  const { values, warnings } = await outcomeOf(join, { key: 'k' });
  expect(values).toEqual([JSON.parse(JSON.stringify({ tags }))]);
  expect(warnings.filter((warning) => warning.includes('is sent as {}'))).toHaveLength(count);
});
