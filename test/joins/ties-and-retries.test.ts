import {
  countTrigger,
  DefinitionError,
  globalWindow,
  purging,
  session,
  stream,
  tumbling,
} from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { AT, eventBridge, sns } from '../input/aws-events';
import { bodyOf } from '../input/drive';
import { NOW, valuesOf } from './play';

const key = (e) => e.key;
const timestamp = (e) => e.at;
const id = (e) => e.id;
const order = (status: string, more = {}) => ({ key: 'k', id: 1, at: AT, status, ...more });
const statuses = (...sides) =>
  sides
    .flat()
    .map((e) => e.status)
    .join(' ');
const CONFLICT = [expect.stringContaining('two different elements have the same id')];

describe.each([false, true])('an as-of join on processing time, with faults: %s', (faults) => {
  async function run(options, gap: string, ...bodies: unknown[]) {
    const join = stream('orders', options).keyBy(key).asOfJoin(stream('rates').keyBy(key)).leftOuter();
    const driver = await testDriver(
      join.apply((left) => statuses(left)),
      { now: NOW - 1000, faults },
    );
    for (const body of bodies) {
      await driver.sendBody('left', bodyOf(body));
      await driver.advanceClock(gap);
    }
    await driver.end();
    return { values: valuesOf(driver).sort(), warnings: driver.warnings };
  }

  test.each(['0s', '2s', '5m'])('takes a retry or a second delivery after %s once', async (gap) => {
    const once = { values: ['NEW'], warnings: [] };
    expect(await run({ id }, gap, order('NEW'), order('NEW'), order('NEW'))).toEqual(once);
    expect(await run({}, gap, sns(order('NEW')), sns(order('NEW')))).toEqual(once);
    expect(await run({ id }, gap, order('NEW'), order('PAID'))).toEqual({ values: ['NEW'], warnings: CONFLICT });
  });

  test('takes other ids, other keys, and the same id much later', async () => {
    const others = [order('A'), order('B', { id: 2 }), order('C', { key: 'other' })];
    expect((await run({ id }, '2s', ...others)).values).toEqual(['A', 'B', 'C']);
    expect((await run({ id }, '10m', order('A'), order('B'))).values).toEqual(['A', 'B']);
  });
});

describe('PENDING and then PAID, with one id and timestamp', () => {
  const [orders, others] = [stream('orders', { timestamp, id }), stream('others', { timestamp })];
  const windowed = orders.join(others).where(key).equalTo(key);
  const interval = orders.keyBy(key).intervalJoin(others.keyBy(key));
  const status = (left) => statuses(left);
  const JOINS = {
    tumbling: windowed.window(tumbling('1m')).apply(status),
    session: windowed.window(session('1m')).apply(status),
    packed: interval.between('-1m', '1m').apply(status),
    perKey: interval.between('-90d', '90d').apply(status),
    asOfLeft: orders.keyBy(key).asOfJoin(others.keyBy(key)).apply(status),
    asOfRight: others
      .keyBy(key)
      .asOfJoin(orders.keyBy(key))
      .apply((_, right) => status(right)),
  };

  async function run(kind: string, second: string, watermark: number, faults) {
    const driver = await testDriver(JOINS[kind], { now: NOW, faults });
    const [own, other] = kind === 'asOfRight' ? [driver.right, driver.left] : [driver.left, driver.right];
    await own(order('PENDING'));
    await other(order('OTHER'));
    await driver.watermark(watermark);
    await own(order(second));
    await driver.end();
    return { values: valuesOf(driver), late: driver.late, warnings: driver.warnings.filter((w) => w.includes('id')) };
  }

  test.each(Object.keys(JOINS))('gives a warning wherever the watermark is: %s', async (kind) => {
    for (const watermark of [AT - 10, AT + 10, AT + 3_600_000]) {
      const first = { values: ['PENDING'], late: [] };
      expect(await run(kind, 'PAID', watermark, false)).toEqual({ ...first, warnings: CONFLICT });
      expect(await run(kind, 'PAID', watermark, { seed: 3 })).toEqual({ ...first, warnings: CONFLICT });
      expect(await run(kind, 'PENDING', watermark, false)).toEqual({ ...first, warnings: [] });
    }
  });
});

describe('elements that tie in time keep the order of sending, whatever their envelopes are called', () => {
  const sides = [stream('left', { timestamp }), stream('right', { timestamp })] as const;
  const grouped = sides[0].coGroup(sides[1]).where(key).equalTo(key);

  test.each([
    [grouped.window(tumbling('1m')), ['1 3 4 5 2 6']],
    [grouped.window(globalWindow()).trigger(purging(countTrigger(2))), ['1 2', '3 4', '5 6']],
  ])('case %#', async (windowed, expected) => {
    const driver = await testDriver(
      windowed.apply((left, right) => statuses(left, right)),
      { now: NOW },
    );
    await driver.sendBody('left', bodyOf(sns(order('1'), { MessageId: 'z' })));
    await driver.sendBody('right', bodyOf(eventBridge(order('2'), { id: 'y' })));
    await driver.left(order('3'));
    await driver.sendBody('left', bodyOf(sns([order('4'), order('5')], { MessageId: 'a' })));
    await driver.sendBody('left', bodyOf(sns(order('1'), { MessageId: 'z' })));
    await driver.right(order('6'));
    await driver.end();
    expect(valuesOf(driver)).toEqual(expected);
  });
});

test.each(['lowerBoundExclusive', 'upperBoundExclusive'])('%s(false) is refused, as it would exclude', (method) => {
  const keyed = stream('events', { timestamp }).keyBy(key);
  expect(() => keyed.intervalJoin(keyed).between(0, 5)[method](false)).toThrow(DefinitionError);
});
