import { setImmediate } from 'node:timers/promises';
import { countTrigger, globalWindow, tumbling } from 'serverless-stream-join';
import { between, grouped, ids, joined, played, valuesOf } from './play';

const windowed = joined.window(tumbling(10));
const contextOf = (_left: unknown, _right: unknown, context: unknown) => context;

describe('the context', () => {
  const window = { start: 10, end: 20 };

  test.each([
    [
      'a window pair',
      windowed,
      'l12 r17',
      { timestamp: 19, leftTimestamp: 12, rightTimestamp: 17, window, refiring: 0 },
    ],
    [
      'an unmatched window element',
      windowed.rightOuter(),
      'r17',
      { timestamp: 19, leftTimestamp: null, rightTimestamp: 17, window, refiring: 0 },
    ],
    [
      'a coGroup',
      grouped.window(tumbling(10)),
      'l12 r17',
      { timestamp: 19, leftTimestamp: null, rightTimestamp: null, window, refiring: 0 },
    ],
    ['an interval pair', between(-9, 9), 'l17 r12', { timestamp: 17, leftTimestamp: 17, rightTimestamp: 12 }],
    [
      'an unmatched interval element',
      between(0, 9).anti(),
      'l12',
      { timestamp: 12, leftTimestamp: 12, rightTimestamp: null },
    ],
  ])('of %s', async (_name, step, script, expected) => {
    expect(valuesOf(await played(step.apply(contextOf), `${script} end`))).toEqual([{ key: 'k', ...expected }]);
  });

  test('of a global window has no bounds, and its result has the newest timestamp and no window', async () => {
    const join = joined
      .window(globalWindow())
      .trigger(countTrigger(2))
      .apply((_l, _r, { window }) => `${window.start} to ${window.end}`);
    const { results } = await played(join, 'l8 r3 end');
    expect(results).toEqual([{ id: expect.any(String), key: 'k', timestamp: 8, value: '-Infinity to Infinity' }]);
  });
});

test('a result has an id that a repeated element and another order do not change', async () => {
  const { results } = await played(windowed.apply(ids), 'l1 r2 end');
  expect(results).toEqual([
    { id: expect.any(String), key: 'k', timestamp: 9, value: 'l1+r2', window: { start: 0, end: 10 } },
  ]);
  expect((await played(windowed.apply(ids), 'r2 l1 r2 end')).results).toEqual(results);
});

test('a function that returns nothing gives null', async () => {
  expect(
    valuesOf(
      await played(
        windowed.apply(() => undefined),
        'l1 r2 end',
      ),
    ),
  ).toEqual([null]);
});

test('a coGroup gets each side in time order, and is called for one side alone', async () => {
  const join = grouped
    .window(tumbling(10))
    .apply((...sides) => sides.slice(0, 2).map((side) => side.map(({ id }) => id)));
  expect(valuesOf(await played(join, 'l5 r3 l1 r15 end'))).toEqual([
    [['l1', 'l5'], ['r3']],
    [[], ['r15']],
  ]);
});

describe.each([
  ['window', windowed],
  ['interval', between(0, 9)],
])('in a %s join', (_name, step) => {
  test('process gives any number of results, with an id each even if they are equal', async () => {
    const join = step.process<string>((_l, r, _context, out) => {
      for (let copy = 0; copy < r.ts; copy++) out.collect(r.id);
    });
    const driver = await played(join, 'l0 r0 r1 r3 end');
    expect(valuesOf(driver)).toEqual(['r1', 'r3', 'r3', 'r3']);
    expect(new Set(driver.results.map(({ id }) => id)).size).toBe(4);
  });

  test('apply and process may be async', async () => {
    const applied = step.apply((l, r) => setImmediate(ids(l, r)));
    const processed = step.process(async (l, r, _context, out) => {
      out.collect(l.id);
      out.collect(await setImmediate(r.id));
    });
    expect(valuesOf(await played(applied, 'l1 r2 end'))).toEqual(['l1+r2']);
    expect(valuesOf(await played(processed, 'l1 r2 end'))).toEqual(['l1', 'r2']);
  });

  test('a call that fails once is tried again, and what it had collected is not sent twice', async () => {
    let calls = 0;
    const join = step.process((l, r, _context, out) => {
      out.collect(ids(l, r));
      if (calls++ === 0) throw new Error('try again');
    });
    const driver = await played(join, 'l1 r2 end');
    expect([valuesOf(driver), driver.rejected]).toEqual([['l1+r2'], []]);
  });

  test('a pair on which the function keeps failing is rejected, and other pairs go through', async () => {
    const join = step.apply(async (l, r) => (r.ts === 2 ? Promise.reject(new Error('no such rate')) : ids(l, r)));
    const driver = await played(join, 'l1 r2 r3 end');
    expect(valuesOf(driver)).toEqual(['l1+r3']);
    expect(driver.rejected).toMatchObject([
      { side: 'both', stage: 'join', key: 'k', reason: 'The join function failed: no such rate' },
    ]);
    expect(JSON.parse(driver.rejected[0]!.body)).toMatchObject({ left: { id: 'l1' }, right: { id: 'r2' } });
  });

  test.each([
    ['is not JSON', 1n, /BigInt/],
    ['does not fit in a message', 'x'.repeat(1_100_000), /^A result is 1100\d{3} bytes/],
  ])('a result that %s is rejected', async (_problem, value, reason) => {
    const { results, rejected } = await played(
      step.apply(() => value),
      'l1 r2 end',
    );
    expect([results, rejected]).toMatchObject([[], [{ reason: expect.stringMatching(reason) }]]);
  });
});
