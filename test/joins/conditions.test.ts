import { countTrigger, session, tumbling } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import type { Event } from '../support/join-spec';
import { between, grouped, ids, joined, NOW, played, valuesOf } from './play';

const paidInFull = (order: Event, payment: Event) => payment.n! >= order.n!;

describe.each([
  ['an interval join', between(0, 10)],
  ['an interval join kept by key', between(0, '3d')],
  ['a window join', joined.window(tumbling(10))],
  ['an early window join', joined.window(tumbling(10)).early()],
  ['a session join', joined.window(session(10))],
])('%s', (_name, step) => {
  test('an order of 10 with a payment of 3 is unmatched, with on() before or after the join type', async () => {
    for (const join of [step.on(paidInFull).leftOuter(), step.leftOuter().on(paidInFull)]) {
      const driver = await testDriver(join.apply(ids), { now: NOW });
      await driver.left({ id: 'ten', key: 'k', ts: 1, n: 10 });
      await driver.left({ id: 'two', key: 'k', ts: 1, n: 2 });
      await driver.right({ id: 'three', key: 'k', ts: 2, n: 3 });
      await driver.end();
      expect(valuesOf(driver).sort()).toEqual(['ten+', 'two+three']);
    }
  });

  test('two conditions must both hold', async () => {
    const join = step.on((l) => l.ts !== 1).on((_l, r) => r.ts !== 4);
    expect(valuesOf(await played(join.apply(ids), 'l1 l2 r3 r4 end'))).toEqual(['l2+r3']);
  });

  test('a condition that throws rejects the pair, and calls neither unmatched', async () => {
    const join = step.on(() => JSON.parse('{')).fullOuter();
    const driver = await played(join.apply(ids), 'l1 r2 end');
    expect(driver.results).toEqual([]);
    expect(driver.rejected).toMatchObject([{ side: 'both', body: expect.stringMatching(/"l1".*"r2"/) }]);
  });
});

test.each([
  [() => joined.window(tumbling(10)).trigger(countTrigger(2)).on(paidInFull).anti().apply(ids), /no one moment/],
  [() => joined.window(tumbling(10)).leftOuter().on(paidInFull).allowedLateness(5).apply(ids), /no one moment/],
  [() => grouped.window(tumbling(10))['on'](paidInFull), /coGroup .* has no on\(\)/],
  [() => between(0, 1).on((async () => true) as never), /is async/],
  [() => between(0, 1).on('paid' as never), /Give a function/],
])('a condition with no clear meaning is refused: %#', (define, message) => {
  expect(define).toThrow(message);
});
