import { MINUTE, SECOND } from '../../lib/common/duration';
import type { Conditions } from '../../lib/local/simulated-deployment';
import { PAID, Shop, WINDOWED } from './shop';

const SLOWLY = { rate: 0.05 };

describe.each([
  ['a window join', WINDOWED],
  ['an interval join', PAID],
])('in %s', (_kind, spec) => {
  test.each<[string, Partial<Conditions>]>([
    ['nothing consumes the work queue', { workStopped: true }],
    ['the work queue is 20 minutes behind', { workBacklogMs: 20 * MINUTE }],
  ])('the metric and status follow what has fired when %s', async (_name, trouble) => {
    const shop = new Shop(spec, { settings: { tickIntervalMs: 30 * SECOND } });
    await shop.trade(5 * MINUTE, SLOWLY);
    expect(Math.max(...shop.stalls.slice(-4))).toBeLessThan(2 * MINUTE);
    shop.set(trouble);
    await shop.trade(17 * MINUTE, SLOWLY);
    shop.stalls.length = 0;
    await shop.trade(2 * MINUTE, SLOWLY);
    expect(Math.min(...shop.stalls)).toBeGreaterThan(15 * MINUTE);
    expect((await shop.causes()).join).toEqual(['firingStuck']);

    shop.set({ workStopped: false, workBacklogMs: 0 });
    await shop.trade(3 * MINUTE, SLOWLY);
    expect(shop.stalls.at(-1)).toBeLessThan(2 * MINUTE);
    expect((await shop.causes()).join).not.toContain('firingStuck');
  });
});

test.each([0, MINUTE])(
  'traffic that ramps up every four minutes is no stall, with counters %i ms stale',
  async (ms) => {
    const shop = new Shop({ ...WINDOWED, type: 'inner' }, { conditions: { counterStalenessMs: ms } });
    await shop.wait(2 * MINUTE);
    for (let ramp = 0; ramp < 2; ramp++) {
      for (const rate of [1, 30, 60, 100]) await shop.trade(10 * SECOND, { rate });
      expect((await shop.causes()).left).toEqual(['settling']);
      await shop.trade(200 * SECOND, { rate: 1 });
    }
    expect(shop.slowestMs()).toBeLessThanOrEqual(2 * MINUTE);
    expect([shop.late.size, shop.pairs > shop.orders - 120]).toEqual([0, true]);
  },
);

test('firings that run, but slower than time passes, are measured and named', async () => {
  const shop = new Shop(WINDOWED, { settings: { passBytes: 2000 } });
  await shop.trade(3 * MINUTE);
  shop.set({ latencyMs: (_random, role) => (role === 'watermark' ? 3 * SECOND : 5) });
  await shop.trade(20 * MINUTE);
  expect(shop.stalls.at(-1)).toBeGreaterThan(6 * MINUTE);
  // Between two firings it looks stuck, so look more than once.
  const named = new Set<string>();
  for (let look = 0; look < 6; look++, await shop.wait(7 * SECOND))
    for (const code of (await shop.causes()).join) named.add(code);
  expect([...named].filter((code) => code !== 'firingStuck')).toEqual(['firingBehind']);
});

test("a side whose ingest has never run is a stall, though the other side's timestamps nudge the line", async () => {
  const shop = new Shop(WINDOWED, {
    settings: { tickIntervalMs: 30 * SECOND },
    conditions: { ingestStopped: 'right' },
  });
  await shop.trade(4 * MINUTE, { ...SLOWLY, sides: ['left'], aheadMs: -1000 });
  for (let minute = 1; minute <= 8; minute++) await shop.trade(MINUTE, { ...SLOWLY, aheadMs: minute * 100 - 1000 });
  expect(shop.stalls.at(-1)).toBeGreaterThan(6 * MINUTE);
});
