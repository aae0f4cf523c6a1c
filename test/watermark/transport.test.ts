import { HOUR, MINUTE, SECOND } from '../../lib/common/duration';
import type { Conditions } from '../../lib/local/simulated-deployment';
import { joinOf } from '../support/join-spec';
import { PAID, Shop, WINDOWED } from './shop';

const IMPORTED_QUEUE = { visibilityTimeoutMs: 190 * SECOND };

async function expectAllPaired(shop: Shop) {
  await shop.wait(shop.deployment.conditions.counterStalenessMs + 5 * MINUTE);
  const { late, pairs, unmatched } = shop;
  expect({ late: late.size, pairs, unmatched }).toEqual({ late: 0, pairs: shop.orders, unmatched: 0 });
}

test.each([
  ['default props', {}, 20 * SECOND],
  ['an imported queue', IMPORTED_QUEUE, 2 * MINUTE],
])('with %s, a failed batch is waited for while ingest is stopped', async (_name, settings, untilStopMs) => {
  const shop = new Shop(WINDOWED, { settings });
  await shop.trade(3 * MINUTE);
  shop.set({ deathsAfterHold: 1 });
  await shop.trade(10 * SECOND);
  shop.set({ deathsAfterHold: 0 });
  await shop.trade(untilStopMs, { rate: 0.5 });
  shop.set({ ingestStopped: true });
  await shop.trade(10 * MINUTE, { rate: 0.02 });
  shop.set({ ingestStopped: false });
  await expectAllPaired(shop);
});

test.each([1, 2])('one batch in fifty dies before its first write, and nothing is late (seed %i)', async (seed) => {
  const conditions = { deathsBeforeHold: 0.02, counterStalenessMs: (seed - 1) * MINUTE };
  const shop = new Shop(WINDOWED, { seed, conditions });
  await shop.trade(8 * MINUTE, { rate: 1 });
  await expectAllPaired(shop);
});

test('ingests that fail for four hours leave no dead letter', async () => {
  const shop = new Shop(WINDOWED, { settings: { tickIntervalMs: MINUTE }, conditions: { throttledInvocations: 1 } });
  await shop.trade(MINUTE, { rate: 0.05 });
  await shop.wait(4 * HOUR);
  shop.set({ throttledInvocations: 0 });
  await expectAllPaired(shop);
});

describe('with counters five minutes stale', () => {
  test.each<[string, Partial<Conditions>]>([
    ['stopped', { ingestStopped: true }],
    ['dying', { deathsBeforeHold: 1 }],
  ])('nothing is late after ingests were %s', async (_name, outage) => {
    const shop = new Shop(WINDOWED, { conditions: { counterStalenessMs: 5 * MINUTE } });
    await shop.trade(7 * MINUTE);
    expect(shop.pairs).toBeGreaterThan(0.6 * shop.orders);
    shop.set(outage);
    await shop.trade(8 * MINUTE);
    shop.set({ ingestStopped: false, deathsBeforeHold: 0 });
    await expectAllPaired(shop);
  });
});

test("a fair queue's noisy group is waited for while the others take all the capacity", async () => {
  const shop = new Shop(WINDOWED, { conditions: { ingestRate: 2 } });
  await shop.trade(2 * MINUTE, { rate: 2 });
  for (let count = 0; count < 80; count++) shop.order({}, 'noisy');
  await shop.trade(9 * MINUTE, { rate: 2 });
  expect((await shop.causes()).left).toEqual(['backlog']);
  await expectAllPaired(shop);
});

test('a backlog that never clears delays results, and does not stop them', async () => {
  const shop = new Shop(WINDOWED, { conditions: { ingestRate: 1 } });
  for (let count = 0; count < 30; count++) shop.order();
  await shop.trade(12 * MINUTE, { rate: 1 });
  expect(shop.pairs).toBeGreaterThan(0.3 * shop.orders);
  await expectAllPaired(shop);
});

test('a quiet queue that keeps each message for 20 s makes nothing late or slow', async () => {
  const shop = new Shop(WINDOWED, { conditions: { quietWaitMs: 20 * SECOND } });
  await shop.wait(2 * MINUTE);
  await shop.trade(8 * MINUTE);
  expect(shop.slowestMs()).toBeLessThan(2 * MINUTE);
  await expectAllPaired(shop);
});

test.each([
  ['at ingest', 0],
  ['in firings', HOUR],
])('pairs that are matched %s outlast six hours without a results queue', async (_name, packedUpToMs) => {
  const shop = new Shop(PAID, { settings: { packedUpToMs, tickIntervalMs: MINUTE } });
  await shop.trade(20 * SECOND);
  shop.set({ queuesDown: ['results'] });
  await shop.trade(6 * HOUR, { rate: 0.0005 });
  expect(shop.stalls.at(-1)).toBeGreaterThan(5 * HOUR);
  shop.set({ queuesDown: [] });
  await expectAllPaired(shop);
});

test('a retried call that succeeds while the results queue is down is kept', async () => {
  let isDown = true;
  const finish = (ids) => (isDown ? Promise.reject(new Error('down')) : ids);
  const shop = new Shop(joinOf(PAID, {}, { finish, retryFor: '1h' }));
  await shop.trade(20 * SECOND);
  await shop.wait(MINUTE);
  isDown = false;
  shop.set({ queuesDown: ['results'] });
  await shop.wait(2 * MINUTE);
  shop.set({ queuesDown: [] });
  await expectAllPaired(shop);
});
