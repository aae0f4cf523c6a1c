import { type Join, stream, type StreamOptions } from '../../lib';
import { DAY, HOUR, MINUTE, SECOND } from '../../lib/common/duration';
import { type Event, joinOf } from '../support/join-spec';
import { Shop, UNPAID, WINDOWED } from './shop';

/** How many results are due if all but the last three minutes of `minutes` have fired. */
const mostOf = (shop: Shop, minutes: number) => (shop.orders * (minutes - 3)) / minutes;

describe('a silent side', () => {
  test('that has never sent follows the other, though the first order was three days old', async () => {
    const shop = new Shop(WINDOWED);
    shop.send('left', 'old', shop.now - 3 * DAY);
    await shop.wait(3 * MINUTE);
    await shop.trade(10 * MINUTE, { sides: ['left'] });
    expect(shop.unmatched).toBeGreaterThan(mostOf(shop, 10));
    expect(shop.late.size).toBe(0);
  });

  test('that trails the other by ten minutes is still on time when it sends again', async () => {
    const shop = new Shop(WINDOWED);
    for (let round = 0; round < 3; round++) {
      shop.send('right', `slow ${round}`, shop.now - 10 * MINUTE);
      await shop.trade(5 * MINUTE, { sides: ['left'] });
    }
    expect([shop.late.size, shop.results.size > 0]).toEqual([0, true]);
  });

  test('whose only element was three days old holds results back, which the metric and status say', async () => {
    const shop = new Shop(WINDOWED);
    shop.send('right', 'old', shop.now - 3 * DAY);
    await shop.trade(20 * MINUTE, { sides: ['left'], rate: 0.05 });
    expect(shop.stalls.at(-1)).toBeGreaterThan(15 * MINUTE);
    expect((await shop.causes()).right).toEqual(['idleBehind']);
  });
});

describe('clocks that run ahead of SQS', () => {
  test.each([
    [50, 0.05],
    [30 * SECOND, 0.3],
  ])('by %i ms, at %d pairs a second, move time though one device is 23 hours behind', async (aheadMs, rate) => {
    const shop = new Shop(WINDOWED);
    for (let round = 0; round < 60; round++) {
      await shop.trade(10 * SECOND, { aheadMs, rate });
      for (const side of ['left', 'right'] as const) shop.send(side, `device ${round}`, shop.now - 23 * HOUR);
    }
    const live = [...shop.results.values()].filter(({ key }) => String(key).startsWith('order'));
    expect(live.length).toBeGreaterThan(mostOf(shop, 10));
  });

  test('do not pull a lagging stream forward if they are few, or come in one burst', async () => {
    const shop = new Shop(WINDOWED);
    for (let round = 0; round < 30; round++) {
      await shop.trade(10 * SECOND, { aheadMs: -10 * MINUTE, rate: 0.5 });
      for (let count = round === 10 ? 60 : 1; count > 0; count--) shop.order({ aheadMs: HOUR });
    }
    expect([shop.late.size, shop.pairs > 50]).toEqual([0, true]);
  });
});

describe('a side that sends only rejected elements', () => {
  /** For ten minutes, the join cannot read the payments' timestamps. */
  async function rejecting(spec = UNPAID) {
    const bug = { isDeployed: false };
    const join = joinOf(spec, { idleAfter: '1m' });
    const timestamp = (payment: unknown) => (bug.isDeployed ? undefined : (payment as Event).ts);
    const shop = new Shop({ ...join, right: { ...join.right, timestamp } });
    await shop.trade(3 * MINUTE);
    bug.isDeployed = true;
    await shop.trade(10 * MINUTE);
    return { shop, bug };
  }

  test("is not idle in an anti join, and nothing is unpaid after the runbook's order", async () => {
    const { shop, bug } = await rejecting();
    expect(shop.unmatched).toBe(0);
    expect((await shop.causes()).right).toEqual(['onlyRejected']);
    expect(shop.stalls.at(-1)).toBeGreaterThan(8 * MINUTE);

    shop.set({ ingestStopped: 'right' });
    await shop.trade(MINUTE);
    for (const { body, origin } of shop.rejected.splice(0)) shop.deployment.queues.right.send(body, { origin });
    await shop.trade(5 * MINUTE);
    bug.isDeployed = false;
    shop.set({ ingestStopped: false });
    shop.order({ sides: ['left'] });
    await shop.trade(5 * MINUTE);
    expect([shop.unmatched, shop.late.size]).toEqual([1, 0]);
  });

  test('is idle once it stops sending', async () => {
    const { shop } = await rejecting();
    await shop.wait(5 * MINUTE);
    expect(shop.unmatched).toBe(shop.rejected.length);
  });

  test('holds nothing back in a join that reports only matches', async () => {
    const { shop } = await rejecting({ ...WINDOWED, type: 'inner' });
    expect(shop.stalls.at(-1)).toBeLessThan(MINUTE);
  });
});

describe('a side that is taken to be current', () => {
  function withTable(options: StreamOptions<Event> = {}): Join {
    const join = joinOf(WINDOWED);
    return { ...join, right: { ...joinOf(WINDOWED, options).right, isCurrent: true } };
  }

  test.each([
    ['never sends', undefined],
    ['keeps loading old timestamps', 400 * DAY],
  ])('does not slow the join if it %s', async (_name, ageMs) => {
    const shop = new Shop(withTable({ idleAfter: '1h' }));
    await shop.wait(2 * MINUTE);
    const start = shop.now;
    for (let round = 0; round < 12; round++) {
      if (ageMs) shop.send('right', `rate ${round}`, shop.now - ageMs);
      await shop.trade(30 * SECOND, { sides: ['left'] });
    }
    expect(shop.results.size).toBeGreaterThan(mostOf(shop, 6));
    expect(shop.slowestMs(start)).toBeLessThan(100 * SECOND);
    expect((await shop.causes()).right).toEqual([ageMs ? 'settling' : 'neverSent']);
  });

  test("is an as-of join's right side, whose table may be loaded once, long ago", async () => {
    const [orders, rates] = ['orders', 'rates'].map((name) =>
      stream<Event>(name, { timestamp: ({ ts }) => ts, idleAfter: '1h' }).keyBy(() => 'EUR'),
    );
    const shop = new Shop(orders.asOfJoin(rates).apply((order, rate) => ({ left: order.id, right: rate.id })));
    shop.send('right', 'rate', shop.now - 400 * DAY);
    await shop.trade(5 * MINUTE, { sides: ['left'] });
    expect(shop.pairs).toBeGreaterThan(mostOf(shop, 5));
  });

  test('still delays the join by its backlog', async () => {
    const shop = new Shop(withTable(), { conditions: { ingestStopped: 'right' } });
    await shop.trade(5 * MINUTE);
    expect(shop.results.size).toBe(0);
  });

  test("waits for its own elements with idleAfter 'never'", async () => {
    const shop = new Shop(withTable({ idleAfter: 'never' }));
    await shop.trade(5 * MINUTE, { sides: ['left'] });
    expect(shop.results.size).toBe(0);
  });

  test('is no starting point for a left side that has never sent, and no stall either', async () => {
    const shop = new Shop(withTable());
    shop.send('right', 'rate', shop.now - HOUR);
    await shop.wait(20 * MINUTE);
    expect(shop.stalls.at(-1)).toBe(0);
    shop.send('left', 'first', shop.now - 2 * HOUR);
    await shop.wait(5 * MINUTE);
    expect([shop.late.size, [...shop.results.values()].map(({ key }) => key)]).toEqual([0, ['first']]);
  });
});
