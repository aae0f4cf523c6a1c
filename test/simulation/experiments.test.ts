import { watermarkMessage } from '../../lib';
import { HOUR, MINUTE } from '../../lib/common/duration';
import { DISTURBANCES, firingDelay, hotKey, lateness } from './experiments';
import { OPEN_KEY_SPECS, requestsPerTick } from './open-keys';
import { Traffic, TUMBLING } from './traffic';

// `npm run simulate -- --experiments` runs the same experiments at full size.

test.each(Object.keys(DISTURBANCES).filter((name) => /^(2% fail, and|table down)/.test(name)))(
  'nothing is late with %s, cut to twelve minutes',
  async (name) => {
    expect(await lateness(DISTURBANCES[name], 0.5, 1, 12 * MINUTE)).toEqual({
      sent: expect.any(Number),
      late: 0,
      stuck: 0,
    });
  },
);

test('windows fire within 90 simulated seconds on a healthy queue', async () => {
  const { windows, p99Seconds } = await firingDelay(100, 4, 0);
  expect(windows).toBeGreaterThan(12);
  expect(p99Seconds).toBeLessThanOrEqual(90);
});

test.each(['tumbling', 'session', 'interval'] as const)(
  'a hot key in a %s join continues across invocations',
  async (kind) => {
    const { pairs, continuations, stuck } = await hotKey(kind, 130);
    expect({ pairs, stuck }).toEqual({ pairs: 130 * 130, stuck: 0 });
    expect(continuations).toBeGreaterThanOrEqual(2);
  },
);

test.each(Object.entries(OPEN_KEY_SPECS))("a tick's requests do not grow with the open %s", async (_name, spec) => {
  const [few, many] = [await requestsPerTick(spec, 10), await requestsPerTick(spec, 3000)];
  expect(many).toEqual({ stored: 3000, requests: few.requests });
});

describe('silence and clocks', () => {
  const OUTER = { ...TUMBLING, type: 'fullOuter' } as const;
  const lastFired = (traffic: Traffic) => Math.max(...traffic.firedAt.keys());

  test.each([
    ['one side never sends', ['left'], ['left']],
    ['one side falls silent', ['left', 'right'], ['left']],
    ['both fall silent', ['left', 'right'], []],
  ] as const)('windows fire when %s', async (_name, first, then) => {
    const traffic = new Traffic(OUTER);
    await traffic.flow(2 * MINUTE, 2, first);
    const silentFrom = traffic.now;
    await (then.length > 0 ? traffic.flow(4 * MINUTE, 2, then) : traffic.wait(4 * MINUTE));
    expect(lastFired(traffic)).toBeGreaterThanOrEqual(silentFrom);
    expect(traffic.late.size).toBe(0);
  });

  test('traffic that resumes after hours is on time', async () => {
    const traffic = new Traffic(OUTER);
    await traffic.flow(MINUTE, 2);
    await traffic.wait(5 * HOUR);
    await traffic.flow(3 * MINUTE, 2);
    expect(lastFired(traffic)).toBeGreaterThan(traffic.now - 2 * MINUTE);
    expect(traffic.late.size).toBe(0);
  });

  test('an event stamped two hours ahead makes nothing late, and is joined in its time', async () => {
    const traffic = new Traffic(OUTER);
    await traffic.flow(MINUTE, 2);
    const ahead = traffic.now + 2 * HOUR;
    for (const side of ['left', 'right'] as const) traffic.send(side, 'ahead', ahead);
    await traffic.flow(5 * MINUTE, 2);
    expect(lastFired(traffic)).toBeLessThan(traffic.now);
    await traffic.wait(2 * HOUR);
    expect([traffic.late.size, lastFired(traffic)]).toEqual([0, ahead + 10_000]);
  });

  test('one event from a clock that is right does not pull a replay forward', async () => {
    const traffic = new Traffic(OUTER);
    for (let second = 0; second < 240; second++) {
      for (const side of ['left', 'right'] as const)
        traffic.send(side, 'k', second === 60 ? traffic.now + 1 : second * 1000);
      await traffic.wait(1000);
    }
    expect([traffic.late.size, traffic.firedAt.size > 10]).toEqual([0, true]);
  });

  test('producers whose clocks all run ahead still move the watermark', async () => {
    const traffic = new Traffic(OUTER, { stream: { idleAfter: 'never' } });
    for (let second = 0; second < 240; second++) {
      for (const side of ['left', 'right'] as const) traffic.send(side, 'k', traffic.now + 3000);
      await traffic.wait(1000);
    }
    expect([traffic.late.size, lastFired(traffic) > traffic.now - 2 * MINUTE]).toEqual([0, true]);
  });

  test("with idleAfter 'never' only a watermark message closes the last window, and no further than its send time", async () => {
    const traffic = new Traffic(OUTER, { stream: { idleAfter: 'never' } });
    const { now } = traffic;
    traffic.send('left', 'k', now);
    traffic.send('left', 'k', now + 2 * HOUR);
    await traffic.wait(HOUR);
    expect(traffic.firedAt.size).toBe(0);
    for (const queue of Object.values(traffic.deployment.queues)) queue.send(watermarkMessage(now + 10 * HOUR));
    await traffic.wait(3 * HOUR);
    expect([...traffic.firedAt.keys()]).toEqual([now + 10_000]);
  });

  test('a side that was backfilled and declared up to date does not hold live traffic back', async () => {
    const traffic = new Traffic(OUTER);
    traffic.send('right', 'k', 1000);
    traffic.deployment.queues.right.send(watermarkMessage(traffic.now));
    await traffic.wait(6000);
    await traffic.flow(6 * MINUTE, 2, ['left']);
    expect([traffic.late.size, lastFired(traffic) > traffic.now - 3 * MINUTE]).toEqual([0, true]);
  });

  test('at rest there is one tick a minute, and with work pending about six', async () => {
    let ticks = 0;
    const traffic = new Traffic(OUTER, { onWork: ({ type }) => (ticks += Number(type === 'tick')) });
    await traffic.flow(10 * MINUTE, 1);
    expect(ticks).toBeGreaterThanOrEqual(60);
    expect(ticks).toBeLessThanOrEqual(70);
    await traffic.wait(10 * MINUTE);
    ticks = 0;
    await traffic.wait(HOUR);
    expect(ticks).toBe(60);
  });
});
