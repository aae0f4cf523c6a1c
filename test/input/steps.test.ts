import {
  countEvictor,
  DefinitionError,
  deltaEvictor,
  deltaTrigger,
  eventTimeTrigger,
  stream,
  timeEvictor,
  tumbling,
} from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { z } from 'zod';
import { shapeChanges, shapeOf } from '../../lib/define/shape';
import { admit } from '../../lib/engine/ingest/admit';
import { NOW } from '../joins/play';
import { everyElementOf, outcomeOf } from './drive';

const rows = stream('rows', { timestamp: (e) => e.at, id: (e) => e.id });

test('what a filter leaves out is counted, and needs no key, id or timestamp', async () => {
  const join = everyElementOf(rows.filter((e) => e.kind === 'order'));
  const order = { kind: 'order', key: 'k', id: 1, at: 1 };
  expect(await outcomeOf(join, [{ kind: 'ping' }, order], {})).toMatchObject({
    values: [order],
    reasons: [],
    filtered: { left: 2, right: 0 },
  });
});

test('steps run as written, after the schema and before the key, and leave the first stream as it was', async () => {
  const transform = jest.fn((n) => n + 1);
  const base = stream('rows', { schema: z.object({ n: z.number().transform(transform) }) });
  const steps = base
    .filter(({ n }) => n > 1)
    .map(({ n }) => n * 10)
    .filter((n) => n < 30)
    .map((n) => ({ key: n, tags: new Set([1n]) }));
  const { results } = await outcomeOf(everyElementOf(steps), [{ n: 0 }, { n: 1 }, { n: 2 }]);
  expect(results).toMatchObject([{ key: 20, value: { key: 20, tags: ['1'] } }]);
  expect(transform).toHaveBeenCalledTimes(3);
  expect(
    (
      await outcomeOf(
        everyElementOf(base, ({ n }) => n),
        { n: 0 },
      )
    ).values,
  ).toEqual([{ n: 1 }]);
});

test('only the mapped element is stored, with the timestamp and id that it had before', async () => {
  const join = everyElementOf(rows.map((e) => (delete e.at, delete e.id, delete e.note, e)).filter((e) => e.key));
  const body = JSON.stringify([{ key: 'k', id: 'a', at: 5, note: 'long' }, { note: 'no time, and left out' }]);
  const [{ entries, rejected }] = await admit(join, 'left', [{ messageId: 'm', sentAt: NOW, body }]);
  expect(entries).toMatchObject([{ json: '{"key":"k"}', timestamp: 5, id: '"a"' }]);
  expect(rejected).toBeUndefined();
});

test.each([
  ['the function of filter() threw', rows.filter((e) => e.a.b)],
  ['the function of filter() returned a promise', rows.filter(async (e) => e.a.b)],
  ['the function of map() returned nothing', rows.map(() => undefined)],
  ['the function of map() returned a promise', rows.map(async (e) => e)],
  ['key is missing', rows.map(({ id }) => ({ id }))],
  ['timestamp is missing', stream('rows', { timestamp: (e) => e.mapped }).map((e) => ({ ...e, mapped: 1 }))],
])('an element is rejected as it was sent if %s', async (reason, steps) => {
  const body = '{"key":"k","id":1,"at":1}';
  const { rejected } = await outcomeOf(everyElementOf(steps), body);
  expect(rejected).toMatchObject([{ body, reason: expect.stringContaining(reason) }]);
});

const key = (e) => e.key;
const windowed = rows.join(rows).where(key).equalTo(key).window(tumbling('1m'));
const asOf = rows.keyBy(key).asOfJoin(rows.keyBy(key));

test.each([
  ['rows: keyBy() was given an argument too many, a function', () => rows.keyBy(key, key)],
  ['For a key of several parts', () => rows.join(rows).where(key, key)],
  ['equalTo() was given an argument too many', () => rows.coGroup(rows).where(key).equalTo(key, 'id')],
  [
    'window() was given an argument too many, "1m"',
    () => rows.join(rows).where(key).equalTo(key).window(tumbling('1m'), '1m'),
  ],
  ['A duration holds its unit', () => windowed.allowedLateness(5, 'minutes')],
  ['Name it onTimer', () => windowed.trigger({ onElement: () => 'continue', onEventTime: () => 'fire' })],
  ["the evictor's after is true", () => windowed.evictor({ ...countEvictor(2), after: true })],
  ['leftOuter() was given an argument too many', () => asOf.leftOuter(key)],
  ['Options go in asOfJoin()', () => asOf.anti({ tolerance: '1h' })],
  ['eventTimeTrigger() was given an argument too many', () => eventTimeTrigger('1m')],
  ['deltaTrigger() was given an argument too many', () => deltaTrigger(1, key, { after: true })],
  ['countEvictor() was given an argument too many', () => countEvictor(1, {}, true)],
  ['timeEvictor() was given an argument too many', () => timeEvictor('1m', undefined, true)],
  ['deltaEvictor() was given an argument too many', () => deltaEvictor(1, key, {}, true)],
  ['A join has two streams', () => rows.join(rows, rows)],
  ['The bounds go in between()', () => rows.keyBy(key).intervalJoin(rows.keyBy(key), '1m')],
  ['lowerBoundExclusive', () => rows.keyBy(key).intervalJoin(rows.keyBy(key)).between(0, 1, { exclusive: true })],
  ['Give all the options in one object', () => stream('rows', {}, { id: key })],
  ['the argument of map() is "key"', () => rows.map('key')],
  ['Call filter() once for each function', () => rows.filter(key, key)],
  ["Give one of 'auto', 'none', 'kinesis', 'dynamodb'", () => stream('rows', { envelope: 'sns' })],
  ['testDriver: "fault" is not an option', () => testDriver(everyElementOf(rows), { fault: true })],
])('refuses what it would ignore: %s', async (message, define) => {
  const error = await (async () => define())().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toContain(message);
});

test('a running join may change its filters, but neither gain nor lose a map', () => {
  const [plain, filtered, mapped] = [rows, rows.filter(key), rows.map(key)].map((each) =>
    shapeOf(everyElementOf(each), 4),
  );
  expect(shapeChanges(plain, filtered)).toEqual([]);
  expect([...shapeChanges(plain, mapped), ...shapeChanges(mapped, plain)]).toEqual([
    'map() was not used and is now on the left',
    'map() was on the left and is now not used',
  ]);
});

test.each([
  ['window', rows.join(rows).where(key).equalTo(key).window(tumbling('1m'))],
  ['short interval', rows.keyBy(key).intervalJoin(rows.keyBy(key)).between(0, '1s')],
  ['long interval', rows.keyBy(key).intervalJoin(rows.keyBy(key)).between(0, '300d')],
])(
  'a function that gives undefined in a %s join earns a warning, and one that gives null does not',
  async (_name, step) => {
    for (const value of [undefined, null]) {
      const driver = await testDriver(
        step.apply(() => value),
        { now: NOW },
      );
      await driver.left({ key: 1, id: 1, at: 1 });
      await driver.right({ key: 1, id: 1, at: 1 });
      await driver.end();
      expect(driver.results).toMatchObject([{ value: null }]);
      expect(driver.warnings).toEqual(value === null ? [] : [expect.stringContaining('gave undefined')]);
    }
  },
);
