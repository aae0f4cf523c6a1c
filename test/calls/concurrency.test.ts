import { MINUTE, SECOND } from '../../lib/common/duration';
import type { Shop } from '../watermark/shop';
import { joinWith, type KindName, KINDS, pairOf, shopOf, stepOf, timersOnClockOf } from './kinds';

afterEach(() => jest.restoreAllMocks());

/** A shop with one key group, whose join function takes `takes(n)` milliseconds over its nth call. */
function slowShop(kind: KindName, takes: (call: number) => number, options?: object, more = {}) {
  const seen = { calls: [] as string[], running: 0, most: 0 };
  const join = joinWith(
    kind,
    async (left, right) => {
      seen.most = Math.max(seen.most, ++seen.running);
      await shop.deployment.scheduler.sleep(takes(seen.calls.push(left.id)));
      seen.running -= 1;
      return pairOf(left, right);
    },
    options,
  );
  const shop: Shop = shopOf(kind, join, { settings: { keyGroups: 1 }, pollers: 1, ...more });
  timersOnClockOf(shop);
  return { shop, seen };
}

/** The payments come in a batch of their own, so that one invocation has all the calls. */
async function burst(shop: Shop, orders: number) {
  const at = shop.now;
  for (const side of ['left', 'right'] as const) {
    for (let order = 0; order < orders; order++) shop.send(side, `order ${order}`, at);
    await shop.wait(25 * SECOND);
  }
}

describe.each(KINDS)('%s', (kind) => {
  const isWindow = kind === 'window' || kind === 'session';
  test.each([[undefined, isWindow ? 1 : 32], isWindow ? [5, 5] : [1, 1], [50, 50]])(
    'concurrency %s awaits %d calls at once',
    async (concurrency, most) => {
      const { shop, seen } = slowShop(kind, (call) => 80 - (call % 7) * 10, { concurrency });
      await burst(shop, 60);
      await shop.wait(3 * MINUTE);
      expect([seen.most, seen.calls.length, shop.pairs]).toEqual([most, 60, 60]);
    },
  );

  test("one key's results leave in the order of its calls, however they end", async () => {
    const { shop, seen } = slowShop(kind, (call) => 900 - call * 40, { concurrency: 8 });
    const at = shop.now;
    for (let order = 0; order < 20; order++)
      shop.deployment.queues.left.send(JSON.stringify({ id: `l${order}`, key: 'k', ts: at }));
    await shop.wait(25 * SECOND);
    shop.send('right', 'k', at);
    await shop.wait(3 * MINUTE);
    expect([...shop.results.values()].map(({ value }) => value.left)).toEqual(seen.calls);
    expect([seen.most, shop.pairs]).toEqual([8, 20]);
  });

  test('work that takes several invocations pauses with calls in flight, and loses and repeats none', async () => {
    const longest = { ingest: 0, watermark: 0 };
    const onInvocation = (role: keyof typeof longest, ms: number) => (longest[role] = Math.max(longest[role], ms));
    const { shop, seen } = slowShop(kind, (call) => 9900 - (call % 3) * 1000, { concurrency: 4 }, { onInvocation });
    await burst(shop, 100);
    await shop.wait(8 * MINUTE);
    expect([shop.pairs, shop.rejected]).toEqual([100, []]);
    // An ingest leaves behind the calls that it began late, and a firing makes all of that batch's again.
    expect(seen.calls.length).toBe(kind === 'per-key interval' ? 108 : 100);
    expect(longest.ingest).toBeLessThan(14 * SECOND);
    expect(longest.watermark).toBeLessThan(90 * SECOND);
  });
});

test('an async call with more results than a firing can send goes on where it stopped', async () => {
  const join = stepOf('packed interval').process(async (_left, _right, _context, out) => {
    for (let value = 0; value < 2500; value++) out.collect(value);
  });
  const shop = shopOf('packed interval', join, {
    conditions: { latencyMs: (_random, role) => (role === 'ingest' ? 5 : 250) },
  });
  shop.order();
  await shop.wait(6 * MINUTE);
  expect([...shop.results.values()].map(({ value }) => value)).toEqual([...Array(2500).keys()]);
});

test.each([
  [[{ concurency: 2 }], '"concurency" is not an option. Use retryFor, concurrency.'],
  [[{ concurrency: 0 }], 'concurrency is 0. Give a whole number of at least 1.'],
  [[{ concurrency: 1.5 }], 'concurrency is 1.5.'],
  [[{ concurrency: '4' }], 'concurrency is "4".'],
  [[{ retryFor: 'a while' }], 'retryFor'],
  [[{ retryFor: -1 }], 'retryFor'],
  [[8], 'the options are 8.'],
  [[{}, {}], 'an argument too many'],
])('the options %j are refused', (more, message) => {
  for (const method of ['apply', 'process']) expect(() => stepOf('window')[method](pairOf, ...more)).toThrow(message);
});
