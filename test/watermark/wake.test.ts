import { HOUR, MINUTE, SECOND } from '../../lib/common/duration';
import type { Ports } from '../../lib/engine/contracts/ports';
import { PAID, Shop } from './shop';

/** A packed interval join, with a count of the ticks that are sent to its work queue: at once, and as links of a chain. */
function counting() {
  const sent = { wakes: 0, links: 0 };
  const wrapServices = (ports: Ports): Ports => ({
    ...ports,
    work: {
      sendBatch(messages) {
        for (const { body, delaySeconds } of messages) {
          if (JSON.parse(body).type === 'tick') sent[delaySeconds ? 'links' : 'wakes'] += 1;
        }
        return ports.work.sendBatch(messages);
      },
    },
  });
  return { sent, shop: new Shop(PAID, { wrapServices }) };
}

test('a match leaves within 25 s of its second element, after an hour of silence and after minutes', async () => {
  const shop = new Shop(PAID);
  for (const silenceMs of [HOUR, 7 * MINUTE + 13 * SECOND, 9 * MINUTE + 31 * SECOND, 20 * SECOND]) {
    await shop.wait(silenceMs);
    shop.order();
  }
  await shop.wait(MINUTE);
  expect(shop.pairs).toBe(4);
  expect(shop.slowestMs()).toBeLessThanOrEqual(25 * SECOND);
});

test('ingests that wake a join together start one chain, and a busy join is not woken', async () => {
  const { shop, sent } = counting();
  await shop.wait(2 * MINUTE);
  shop.set({ batchSize: 1 });
  for (let count = 0; count < 5; count++) shop.order();
  await shop.wait(5 * SECOND);
  expect(sent).toEqual({ wakes: 10, links: 1 });
  expect(shop.pairs).toBe(5);
  await shop.trade(2 * MINUTE);
  expect(sent).toEqual({ wakes: 10, links: 13 });
});

test('a wake that cannot be sent fails nothing, and the schedule makes up for it', async () => {
  const shop = new Shop(PAID, { conditions: { batchSize: 1 } });
  await shop.wait(2 * MINUTE);
  shop.set({ queuesDown: ['work'] });
  shop.order();
  await shop.wait(SECOND);
  shop.set({ queuesDown: [] });
  const { left, right } = shop.deployment.queues;
  expect([left.size + right.size, shop.pairs]).toEqual([0, 0]);
  await shop.wait(MINUTE);
  expect(shop.pairs).toBe(1);
});
