import { countTrigger, globalWindow, resultsOf, stream, tumbling } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { MINUTE } from '../../lib/common/duration';
import { Random } from '../../lib/local/random';
import { randomEvents, randomMoves } from '../engine/moves';
import { between, ids, joined, NOW, play, valuesOf } from '../joins/play';
import { joinOf } from '../support/join-spec';
import { randomNewSpec, randomSpec } from '../support/random-spec';
import { paid, shipped, trade } from './joins';

/** Gives each of a join's results as soon as the watermark has passed it, and finds it late if that had happened before. */
const probeOf = (join, size = 1) =>
  resultsOf(join)
    .join(stream('nothing', { timestamp: (event) => event as number }))
    .where(() => 'all')
    .equalTo(() => 'all')
    .window(tumbling(size))
    .anti()
    .apply((value, _none, { leftTimestamp }) => ({ value, timestamp: leftTimestamp }));

test('no result of any join is late in the next, with the tightest watermarks and with late elements', async () => {
  for (let seed = 0; seed < Number(process.env.SEEDS ?? 40); seed++) {
    const random = new Random(seed);
    const spec = random.pick([randomSpec, randomNewSpec])(random, 1);
    if (spec.window?.kind === 'global') continue;
    const join = joinOf(spec, { id: (event) => event.id });
    const first = await testDriver(join, { now: NOW, keyGroups: 2 });
    const second = await testDriver(probeOf(join), { left: first, keyGroups: 1 });
    for (const move of randomMoves(random, randomEvents(random), () => random.integer(-1, 6))) {
      if (typeof move === 'number') await second.watermark(move);
      else await first.sendBody(move[0].side, JSON.stringify(move));
    }
    await second.end();
    const sorted = (values: object[]) => values.map((value) => JSON.stringify(value)).sort();
    expect({ spec, late: second.late, results: sorted(valuesOf(second)) }).toEqual({
      spec,
      late: [],
      results: sorted(first.results.map(({ value, timestamp }) => ({ value, timestamp }))),
    });
  }
});

test.each([
  ['an inner interval join', between(0, 10), 'l1 r2', 3],
  ['an outer interval join', between(0, 10).leftOuter(), 'l2', 13],
  ['a window with allowed lateness', joined.window(tumbling(3)).allowedLateness(4), 'l1 r2', 7],
])('the watermark of %s trails no further than it must', async (_name, step, script, passesAt) => {
  const join = step.apply(ids);
  const first = await testDriver(join, { now: NOW });
  const second = await testDriver(probeOf(join), { left: first });
  await play(first, script);
  await second.watermark(passesAt - 1);
  expect(second.results).toHaveLength(0);
  await second.watermark(passesAt);
  expect(second.results).toHaveLength(1);
});

test.each([false, { seed: 1 }])('two outer joins give every result by the clock alone (faults: %j)', async (faults) => {
  const { orders, payments, shipments, expected } = trade(NOW, 12, MINUTE);
  const first = await testDriver(paid, { now: NOW, faults });
  const second = await testDriver(shipped, { left: first, faults });
  const sends = [
    ...orders.map((event) => ({ event, send: first.left })),
    ...payments.map((event) => ({ event, send: first.right })),
    ...shipments.map((event) => ({ event, send: second.right })),
  ];
  for (const { event, send } of sends.sort((a, b) => a.event.at - b.event.at)) {
    await second.advanceClock(event.at - second.now);
    await send(event);
  }
  await second.advanceClock('25m');
  expect([valuesOf(second).sort(), second.late, first.results.length]).toEqual([expected, [], 12]);
});

test('a result may be an array, or stamped far ahead of the clock, and its repeat counts once', async () => {
  const join = joined
    .window(tumbling('400d'))
    .early()
    .apply((l, r) => [l.id, r.id]);
  const second = await testDriver(probeOf(join), { now: NOW });
  const result = { id: 'abc', key: 'k', timestamp: NOW + 300 * 86_400_000, value: ['l', 'r'] };
  for (const sent of [result, result, { order: 1 }]) await second.left(sent);
  await second.end();
  expect(valuesOf(second)).toEqual([{ value: ['l', 'r'], timestamp: result.timestamp }]);
  expect([second.warnings, second.rejected]).toMatchObject([
    [],
    [{ reason: expect.stringMatching(/not a result of another join/) }],
  ]);
});

test('what cannot be chained is refused', async () => {
  const endless = joined.window(globalWindow()).trigger(countTrigger(2)).apply(ids);
  expect(() => resultsOf(endless)).toThrow(/global window's results can have any timestamp/);
  expect(() => resultsOf(between(0, 1) as never)).toThrow(/Give a join that ends in .apply/);
  const [first, other] = [await testDriver(paid), await testDriver(between(0, 1).apply(ids))];
  await expect(testDriver(shipped, { right: first })).rejects.toThrow(/shipments is an ordinary stream/);
  await expect(testDriver(shipped, { left: other })).rejects.toThrow(
    /is the results of the join of orders and payments/,
  );
});
