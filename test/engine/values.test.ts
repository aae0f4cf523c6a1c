import fc from 'fast-check';
import { stream, tumbling } from '../../lib';
import { itemTexts } from '../../lib/engine/ingest/json-text';
import { fromStoredState, toStoredState } from '../../lib/rules/windows/trigger-state';
import { testDriver } from '../../lib/testing';
import { NOW } from './harness';

const [left, right] = ['left', 'right'].map((name) => stream(name, { timestamp: (event) => event.ts }));
const windowed = left
  .join(right)
  .where((event) => event.key)
  .equalTo((event) => event.key)
  .window(tumbling('10s'));

test("a function that changes its argument does not change another pair's result", async () => {
  const driver = await testDriver(windowed.apply((order, payment) => Object.assign(order, payment.extra)));
  await driver.left({ key: 'k', ts: 1 });
  await driver.right({ key: 'k', ts: 2, extra: { a: 1 } });
  await driver.right({ key: 'k', ts: 3, extra: { b: 2 } });
  await driver.end();
  expect(driver.results.map(({ value }) => value)).toEqual([
    { key: 'k', ts: 1, a: 1 },
    { key: 'k', ts: 1, b: 2 },
  ]);
});

test('a record has the very text that was sent, from inside an array or an event', async () => {
  const element = '{"n": 12345678901234567891, "ts": 1.0, "note": "],\\"{"}';
  const driver = await testDriver(windowed.apply(() => 0));
  await driver.sendBody('left', `[ {"key":1,"ts":1} , ${element}\n]`);
  await driver.sendBody('left', `{"detail-type":"a,b","source":"shop", "detail" : ${element} ,"id":"1"}`);
  expect(driver.rejected.map(({ body }) => body)).toEqual([element, element]);
});

test('an element that is rejected for its timestamp keeps its key', async () => {
  const driver = await testDriver(windowed.apply(() => 0));
  await driver.left({ key: 'k', ts: 'soon' });
  expect(driver.rejected).toMatchObject([{ key: 'k', stage: 'ingest' }]);
});

test("the driver's watermark goes where it is told, however much time has passed", async () => {
  for (let seconds = 120; seconds <= 140; seconds += 3) {
    const driver = await testDriver(
      windowed.fullOuter().apply(() => 0),
      { now: NOW - 1 },
    );
    await driver.left({ key: 'k', ts: NOW - 1 });
    await driver.advanceClock(seconds * 1000);
    const fired = driver.results.length;
    await driver.watermark(0);
    expect(driver.results).toHaveLength(fired);
  }
});

test('the items of any JSON array are found', () => {
  fc.assert(
    fc.property(fc.array(fc.jsonValue()), fc.nat(2), (items, indent) => {
      expect(itemTexts(JSON.stringify(items, null, indent)).map((text) => JSON.stringify(JSON.parse(text)))).toEqual(
        items.map((item) => JSON.stringify(item)),
      );
    }),
    { seed: 1 },
  );
  expect(itemTexts(JSON.stringify(['\\'.repeat(500_000), 'x'.repeat(1e6)]))).toHaveLength(2);
});

test("a trigger's state comes back from JSON as it was", () => {
  const state = {
    list: ['date', 1],
    when: new Date(5),
    seen: new Set([1n]),
    by: new Map([[[1], [-Infinity, undefined]]]),
    none: null,
  };
  expect(fromStoredState(JSON.parse(JSON.stringify(toStoredState(state))))).toEqual(state);
  expect(() => toStoredState(() => 0)).toThrow('setState cannot store');
});
