import { session, tumbling } from 'serverless-stream-join';
import { between, ids, joined, play, played, valuesOf } from './play';

const windowed = joined.window(tumbling(10));

describe('allowedLateness', () => {
  const join = windowed.allowedLateness(5).apply((l, r, { refiring }) => `${ids(l, r)} ${refiring}`);

  test('fires the whole window again for each element, under new ids that say so', async () => {
    const driver = await played(join, 'l1 r2 w9 r3 w13 l4');
    expect(valuesOf(driver)).toEqual(['l1+r2 0', 'l1+r2 1', 'l1+r3 1', 'l1+r2 2', 'l1+r3 2', 'l4+r2 2', 'l4+r3 2']);
    expect(driver.results.map(({ refiring }) => refiring)).toEqual([undefined, 1, 1, 2, 2, 2, 2]);
    expect(new Set(driver.results.map(({ id }) => id)).size).toBe(7);
  });

  test('gives the same results and ids through crashes and repeats', async () => {
    const resultsWith = async (faults: false | { seed: number }) =>
      (await played(join, 'l1 r2 w9 r3 w13 l4 end', { faults })).results.sort((a, b) => a.id.localeCompare(b.id));
    const undisturbed = await resultsWith(false);
    for (const seed of [1, 2, 3]) expect(await resultsWith({ seed })).toEqual(undisturbed);
  });

  test('does not fire again for a repeated element', async () => {
    const driver = await played(join, 'l1 r2 w9 r2 end');
    expect([valuesOf(driver), driver.late]).toEqual([['l1+r2 0'], []]);
  });

  test('ends, and the state with it', async () => {
    const driver = await played(join, 'l1 r2 w13');
    expect(await driver.storedElements()).toBe(2);
    await play(driver, 'w14 r3');
    expect([valuesOf(driver), driver.late.length, await driver.storedElements()]).toEqual([['l1+r2 0'], 1, 0]);
  });
});

test.each([
  ['a window join', windowed],
  ['a session join', joined.window(session(3))],
  ['an interval join', between(-5, 5)],
])('%s sends a late element to the late queue, with its body and the watermark', async (_name, step) => {
  const { results, late } = await played(step.apply(ids), 'l1 w9 r2 end');
  expect(results).toEqual([]);
  expect(late).toEqual([
    {
      id: expect.any(String),
      side: 'right',
      key: 'k',
      timestamp: 2,
      watermark: 9,
      body: '{"id":"r2","key":"k","ts":2}',
      reason: expect.stringMatching(/^right: timestamp 1970-01-01T00:00:00.002Z is late.*raise outOfOrderness/),
    },
  ]);
});

describe('where Flink would lose an on-time pair to the timing of a watermark', () => {
  test('an element that just touches a session joins it', async () => {
    expect(valuesOf(await played(joined.window(session(5)).apply(ids), 'l0 w4 r5 end'))).toEqual(['l0+r5']);
  });

  test('an element exactly at the watermark finds its oldest interval partner', async () => {
    expect(valuesOf(await played(between(0, 5).apply(ids), 'l0 w5 r5'))).toEqual(['l0+r5']);
  });
});
