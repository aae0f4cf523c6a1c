import { HOUR, MINUTE, SECOND } from '../../lib/common/duration';
import { SIDES } from '../../lib/common/side';
import { watermarkMessage } from '../../lib/engine/ingest/decode';
import { ingest } from '../../lib/engine/ingest/receive';
import { tick } from '../../lib/engine/tick/tick';
import { advanceFrontier, INITIAL_FRONTIER } from '../../lib/rules/watermark/frontier';
import { joinOf } from '../support/join-spec';
import { PAID, Shop, WINDOWED } from '../watermark/shop';

const SETTINGS = { settings: { tickIntervalMs: 30 * SECOND } };

test('after ticks and ingests were down together, the first batch that is stored does not excuse the others', () => {
  const look = (state, now: number, inFlight: number, finished = []) =>
    advanceFrontier(
      state,
      { now, depth: { visible: 0, inFlight, delayed: 0 }, finished, held: [] },
      { settlingMs: MINUTE, visibilityTimeoutMs: 35 * SECOND },
    );
  const healthy = look(look(INITIAL_FRONTIER, 0, 0), MINUTE, 0);
  // Two messages that were sent as the outage began are still in flight.
  const back = look(healthy, 5 * MINUTE, 2, [{ messages: 3, oldestSentAt: 4 * MINUTE, at: 5 * MINUTE }]);
  expect(back.frontier).toBe(0);
  const stored = look(back, 310 * SECOND, 0, [{ messages: 2, oldestSentAt: 70 * SECOND, at: 310 * SECOND }]);
  expect([stored.frontier, look(stored, 380 * SECOND, 0).frontier]).toEqual([70 * SECOND, 320 * SECOND]);
});

describe('a device that is 23 hours behind, and sends more than all other producers', () => {
  async function outnumber(shop: Shop, minutes: number, aheadMs: number, times: number) {
    for (let round = 0; round < 2 * minutes; round++) {
      for (let count = 0; count < times; count++)
        for (const side of SIDES) shop.send(side, `device ${shop.now} ${count}`, shop.now - 23 * HOUR);
      shop.order({ aheadMs });
      await shop.wait(30 * SECOND);
    }
    return [...shop.results.values()].filter(({ key }) => String(key).startsWith('order')).length;
  }

  test('does not hold back those whose clocks are barely ahead', async () => {
    expect(await outnumber(new Shop(WINDOWED, SETTINGS), 5, 50, 12)).toBeGreaterThanOrEqual(5);
  });

  test('does not stop a watermark that has already left it behind', async () => {
    const shop = new Shop(WINDOWED, SETTINGS);
    await outnumber(shop, 3, 30 * SECOND, 0);
    expect(await outnumber(shop, 5, 30 * SECOND, 2)).toBeGreaterThanOrEqual(10);
  });

  test('is followed if the others were well ahead from the start, which the metric and status say', async () => {
    const shop = new Shop(WINDOWED, SETTINGS);
    expect(await outnumber(shop, 9, 30 * SECOND, 2)).toBe(0);
    expect(shop.stalls.at(-1)).toBeGreaterThan(6 * MINUTE);
    expect((await shop.causes()).left).toEqual(['clocksDisagree']);
    for (const side of SIDES) shop.deployment.queues[side].send(watermarkMessage(shop.now - MINUTE));
    expect(await outnumber(shop, 4, 30 * SECOND, 2)).toBeGreaterThanOrEqual(20);
    expect(shop.stalls.at(-1)).toBeLessThan(2 * MINUTE);
  });

  test('is followed into a silence, in which the metric and status go on saying so', async () => {
    const shop = new Shop(WINDOWED, SETTINGS);
    await outnumber(shop, 1, 30 * SECOND, 2);
    await shop.wait(20 * MINUTE);
    expect((await shop.causes()).left).toContain('clocksDisagree');
    expect(shop.stalls.at(-1)).toBeGreaterThan(18 * MINUTE);
  });
});

test.each([0, HOUR])(
  'late elements that have expired do not pair in a resting group (packedUpToMs %i)',
  async (packedUpToMs) => {
    const shop = new Shop({ ...PAID, type: 'fullOuter' }, { settings: { packedUpToMs } });
    shop.order();
    await shop.wait(2 * HOUR);
    for (const side of SIDES) shop.send(side, 'old', shop.now - HOUR);
    await shop.wait(5 * MINUTE);
    expect([shop.results.size, shop.late.size]).toEqual([1, 2]);
  },
);

describe('matches that need no watermark', () => {
  test('count as stalled while nothing fires them, however far off the watermark is', async () => {
    const shop = new Shop(joinOf(PAID, { outOfOrderness: '1h' }), { conditions: { workStopped: true } });
    await shop.trade(8 * MINUTE, { rate: 0.05 });
    expect(shop.stalls.at(-1)).toBeGreaterThan(6 * MINUTE);
    expect((await shop.causes()).join).toEqual(['firingStuck']);
    shop.set({ workStopped: false });
    await shop.trade(3 * MINUTE, { rate: 0.05 });
    expect(shop.stalls.at(-1)).toBeLessThan(2 * MINUTE);
  });

  test('are not called stuck because a backlog stops the watermark', async () => {
    const shop = new Shop(PAID, { ...SETTINGS, conditions: { ingestStopped: 'right' } });
    await shop.trade(6 * MINUTE, { rate: 0.05 });
    const named = new Set<string>();
    for (let look = 0; look < 12; look++, await shop.trade(5 * SECOND))
      for (const code of (await shop.causes()).join) named.add(code);
    expect([...named]).toEqual(['firingDue']);
  });
});

test('a batch that is stored while the last tick of a chain runs still gets a tick at once', async () => {
  const shop = new Shop(PAID, { conditions: { ticksFail: true } });
  const { engine } = shop.deployment;
  const sent: unknown[] = [];
  let depth = async () => ({ visible: 1, inFlight: 0, delayed: 0 });
  const input = { depth: () => depth() };
  const work = { sendBatch: async (messages) => (sent.push(...messages.map(({ body }) => JSON.parse(body))), []) };
  const watched = { ...engine, ports: { ...engine.ports, work, inputs: { left: input, right: input } } };
  const { state } = await tick(watched);
  await shop.wait(10 * SECOND);
  sent.length = 0;

  const message = { messageId: 'm', body: JSON.stringify({ id: 'a', key: 'k', ts: shop.now }), sentAt: shop.now };
  let stored: Promise<unknown> | undefined;
  depth = async () => {
    await new Promise(setImmediate);
    await (stored ??= ingest(watched, 'left', [message], shop.now + MINUTE));
    return { visible: 0, inFlight: 0, delayed: 0 };
  };
  await tick(watched, { due: state.nextTickAt });
  expect(sent).toEqual([{ type: 'tick', due: shop.now }]);
});
