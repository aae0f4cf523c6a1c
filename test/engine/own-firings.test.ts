import { MINUTE, SECOND } from '../../lib/common/duration';
import type { OutgoingMessage, Ports } from '../../lib/engine/contracts/ports';
import { sharingSends } from '../../lib/engine/output/shared-sends';
import { PAID, Shop, WINDOWED } from '../watermark/shop';

/** A join in steady traffic, with a count of the firings that have gone through its work queue since. */
async function running(spec: typeof PAID, conditions = {}) {
  const sent = { firings: 0 };
  const wrapServices = (ports: Ports): Ports => ({
    ...ports,
    work: {
      sendBatch(messages) {
        sent.firings += messages.filter(({ body }) => JSON.parse(body).type === 'fire').length;
        return ports.work.sendBatch(messages);
      },
    },
  });
  const shop = new Shop(spec, { wrapServices, conditions });
  await shop.trade(2 * MINUTE);
  sent.firings = 0;
  return { shop, sent };
}

test.each([
  ['a window join', WINDOWED],
  ['an interval join', PAID],
])('in %s, a tick runs small firings itself and hands on large ones', async (_kind, spec) => {
  const { shop, sent } = await running(spec);
  const before = shop.pairs;
  await shop.trade(3 * MINUTE);
  expect([shop.pairs > before, sent.firings]).toEqual([true, 0]);

  for (let count = 0; count < 1500; count++) shop.order();
  await shop.wait(4 * MINUTE);
  expect(sent.firings).toBeGreaterThan(0);
  expect(shop.pairs).toBe(shop.orders);
});

test('a firing that fails in a tick is asked for again, and the ticks go on', async () => {
  const { shop, sent } = await running(PAID);
  shop.set({ queuesDown: ['results'] });
  shop.stalls.length = 0;
  await shop.trade(MINUTE);
  expect(shop.stalls.length).toBeGreaterThanOrEqual(6);
  expect(sent.firings).toBeGreaterThan(0);
  shop.set({ queuesDown: [] });
  await shop.wait(MINUTE);
  expect(shop.pairs).toBe(shop.orders);
});

test('a match that Lambda has kept for 20 s does not wait for the next tick too', async () => {
  const shop = new Shop(PAID, { conditions: { quietWaitMs: 20 * SECOND } });
  await shop.trade(10 * MINUTE, { rate: 0.3 });
  expect(shop.slowestMs()).toBeGreaterThan(20 * SECOND);
  expect(shop.slowestMs()).toBeLessThanOrEqual(25 * SECOND);
});

test('small sends share a request, and each sender hears of its own failures', async () => {
  const requests: string[] = [];
  const queue = sharingSends(
    {
      async sendBatch(messages) {
        requests.push(messages.map(({ body }) => body).join(''));
        return messages.flatMap(({ body }, index) => (body === '!' ? { index, senderFault: false, reason: '' } : []));
      },
    },
    { now: () => 0, sleep: async () => undefined },
  );
  const send = async (bodies: string) =>
    (await queue.sendBatch([...bodies].map((body): OutgoingMessage => ({ body })))).map(({ index }) => index);
  expect(await Promise.all(['a!', 'bb', '!cc!', 'ddd'].map(send))).toEqual([[1], [], [0, 3], []]);
  expect(await send('e')).toEqual([]);
  expect(requests).toEqual(['a!bb!cc!', 'ddd', 'e']);
});
