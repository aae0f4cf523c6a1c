import { globalWindow, countTrigger, stream, tumbling } from '../../lib';
import { HOUR, MINUTE, SECOND } from '../../lib/common/duration';
import { bySide } from '../../lib/common/side';
import { callFromText, type CallText } from '../../lib/engine/calls/call-text';
import { createEngine } from '../../lib/engine/engine';
import { finishRetries } from '../../lib/engine/retry/finish-retries';
import { Parking } from '../../lib/engine/retry/parking';
import { surveyGroups } from '../../lib/engine/tick/dispatch';
import { runLive } from '../../lib/files/live/run-live';
import { COMMON_FAULTS } from '../../lib/local/faults';
import { rowMessage, runLocally } from '../../lib/local/run';
import { isLiveState } from '../../lib/state/census';
import { readControl } from '../../lib/state/control';
import { testDriver } from '../../lib/testing';
import { fail, harness, NOW } from '../engine/harness';
import type { Event } from '../support/join-spec';
import { joinWith, type KindName, KINDS, pairOf, shopOf } from './kinds';

/** A join whose function needs a service, which the test takes down. */
function needingService(kind: KindName, options?: object, needs: (left: Event) => boolean = () => true) {
  const service = { isDown: false, failures: 0 };
  const join = joinWith(
    kind,
    async (left, right) => {
      if (!service.isDown || !needs(left)) return pairOf(left, right);
      service.failures += 1;
      throw new Error('the service is down');
    },
    options,
  );
  return { join, service };
}

const [LEFT, RIGHT] = ['l', 'r'].map((id) => ({ id, key: 'k', ts: NOW }));
const parked = (items: { pk: string }[]) => items.filter(({ pk }) => pk.startsWith('retries'));

describe.each(KINDS)('%s', (kind) => {
  test('an outage of ten minutes loses no pair and holds up no other result', async () => {
    const needsService = ({ key }: Event) => /[02468]$/.test(key);
    const { join, service } = needingService(kind, { retryFor: '1h' }, needsService);
    const shop = shopOf(kind, join);
    service.isDown = true;
    await shop.trade(10 * MINUTE, { rate: 0.05 });
    const groups = await surveyGroups(shop.deployment.engine);
    service.isDown = false;
    await shop.wait(3 * MINUTE);
    expect([shop.pairs, shop.rejected, shop.late.size]).toEqual([30, [], 0]);
    const results = [...shop.results.values()];
    const others = results.filter(({ key }) => !needsService({ key } as Event));
    expect(Math.max(...others.map(({ at, timestamp }) => at - timestamp))).toBeLessThan(3 * MINUTE);
    // Fifteen calls, each tried at about every tick of its first minute and then once a minute.
    expect(service.failures).toBeLessThan(15 * 20);
    expect(Math.min(...groups.map(({ retries }) => retries?.leastTimestamp ?? Infinity))).toBe(
      results.find(({ key }) => key === 'order 0')!.timestamp,
    );
    expect(parked(shop.deployment.store.items())).toEqual([]);
  });

  test('a call that fails for all of retryFor is rejected then, and not before', async () => {
    const { join, service } = needingService(kind, { retryFor: '5m' });
    const shop = shopOf(kind, join);
    service.isDown = true;
    shop.order();
    while (service.failures === 0) await shop.wait(SECOND);
    await shop.wait(5 * MINUTE - 2 * SECOND);
    expect(shop.rejected).toEqual([]);
    await shop.wait(25 * SECOND);
    expect(shop.rejected).toMatchObject([{ stage: 'join', reason: expect.stringMatching(/is down \(tried for 5m/) }]);
    expect(parked(shop.deployment.store.items())).toEqual([]);
  });

  test('with crashes, a retried call gives the id that it would have had', async () => {
    const play = async (failures: number, faults?: object) => {
      const join = joinWith(kind, (left, right) => (failures-- > 0 ? fail() : pairOf(left, right)), { retryFor: '1h' });
      const driver = await testDriver(join, { now: NOW, faults });
      await driver.left(LEFT);
      await driver.right(RIGHT);
      await driver.advanceClock('3m');
      await driver.end();
      return [driver.results, driver.rejected];
    };
    const expected = await play(0);
    expect(expected[0]).toHaveLength(1);
    expect(await play(12, { ...COMMON_FAULTS, crashes: 0.04, seed: KINDS.indexOf(kind) })).toEqual(expected);
  });
});

test('under steady traffic, a call that redrive has parked is run within a minute, with no retryFor', async () => {
  const { join, service } = needingService('packed interval');
  const shop = shopOf('packed interval', join);
  service.isDown = true;
  shop.order();
  await shop.wait(30 * SECOND);
  service.isDown = false;
  await shop.trade(MINUTE, { rate: 1 });
  const parking = new Parking(shop.deployment.engine);
  parking.add(callFromText(shop.rejected[0] as CallText));
  await parking.write();
  await shop.trade(62 * SECOND, { rate: 1 });
  expect([...shop.results.values()].filter(({ key }) => key === 'order 0')).toHaveLength(1);
});

test("the driver's clock brings each retry on time, and its end leaves none behind", async () => {
  const { join, service } = needingService('packed interval', { retryFor: '4d' });
  const driver = await testDriver(join, { now: NOW });
  service.isDown = true;
  await driver.left(LEFT);
  await driver.right(RIGHT);
  await driver.advanceClock('8s');
  expect(service.failures).toBe(5);
  service.isDown = false;
  await driver.advanceClock('8s');
  expect(driver.results).toHaveLength(1);

  service.isDown = true;
  await driver.right({ ...RIGHT, id: 'r2' });
  await driver.end();
  expect([driver.results.length, driver.rejected.length]).toEqual([1, 1]);
});

test('a retried call gets the same arguments and context: a coGroup, long integers, a global window', async () => {
  const seen: unknown[] = [];
  const [left, right] = ['left', 'right'].map((name) => stream(name, { timestamp: (event) => event.ts }));
  const key = (event) => event.key;
  const record = (...all: unknown[]) => (seen.push(all) % 2 ? fail() : 0);
  for (const step of [
    left.coGroup(right).where(key).equalTo(key).window(tumbling(10)),
    left.join(right).where(key).equalTo(key).window(globalWindow()).trigger(countTrigger(3)),
  ]) {
    seen.length = 0;
    const driver = await testDriver(step.apply(record, { retryFor: '1m', concurrency: 1 }));
    await driver.sendBody('left', '{"key":["a",1],"ts":1,"n":12345678901234567890,"right":"]"}');
    await driver.sendBody('right', '{"key":["a",1],"ts":2}');
    await driver.sendBody('right', '{"key":["a",1],"ts":3}');
    await driver.end();
    expect(seen.at(-1)).toEqual(seen[0]);
    expect([seen[0], driver.rejected]).toMatchObject([expect.any(Array), []]);
    expect(JSON.stringify(seen[0])).toContain('"12345678901234567890"');
  }
});

test('parked calls raise the format, and are finished after the option is removed', async () => {
  const { join, service } = needingService('window', { retryFor: '1h' });
  const { local, send, results, liveState } = harness(join);
  service.isDown = true;
  await send('left', [LEFT]);
  await send('right', [RIGHT]);
  await local.advanceTo(NOW + HOUR);
  expect([(await readControl(local.engine.table))!.format, results]).toEqual([2, []]);

  let failures = 6;
  const without = joinWith('window', (left, right) => (failures-- > 0 ? fail() : pairOf(left, right)));
  await finishRetries(createEngine(without, local.engine.ports, local.engine.settings));
  expect([results.length, liveState()]).toEqual([1, []]);
});

test.each(['put retries', 'batchWrite '])('a step whose %s fails does not commit, and leaves nothing', async (call) => {
  const { join, service } = needingService('window', { retryFor: '1h' });
  const { local, send, results } = harness(join);
  await send('left', [LEFT]);
  await send('right', [RIGHT]);
  service.isDown = true;
  const method = call.split(' ')[0] as 'put';
  const real = local.store[method].bind(local.store);
  const spy = jest
    .spyOn(local.store, method)
    .mockImplementation((what, condition) =>
      JSON.stringify(what).includes('"pk":"retries') ? fail() : real(what, condition),
    );
  await expect(local.advanceTo(NOW + HOUR)).rejects.toThrow('injected');
  spy.mockRestore();
  service.isDown = false;
  await local.end();
  expect([results.length, local.store.items().filter(isLiveState)]).toEqual([1, []]);
});

test('a run on files really waits between attempts', async () => {
  const times: number[] = [];
  const join = joinWith('window', (left, right) => (times.push(Date.now()) < 2 ? fail() : pairOf(left, right)), {
    retryFor: 200,
  });
  const results: string[] = [];
  const rows = (event: Event) => [[rowMessage(1, JSON.stringify(event), NOW)]];
  const inputs = { left: rows(LEFT), right: rows(RIGHT) };
  await runLocally(join, {
    inputs,
    now: NOW,
    replay: false,
    onResult: (json) => results.push(json),
    onLate: fail,
    onRejected: fail,
  });
  expect(results).toHaveLength(1);
  expect(times[1]! - times[0]!).toBeGreaterThanOrEqual(190);
});

test('a live run retries while its input is still open', async () => {
  let failures = 1;
  const join = joinWith('packed interval', (l, r) => (failures-- > 0 ? fail() : pairOf(l, r)), { retryFor: 100 });
  let onResult!: (json: string) => void;
  const result = new Promise<string>((resolve) => (onResult = resolve));
  const now = Date.now();
  async function* chunks(event: Event) {
    yield [rowMessage(1, JSON.stringify({ ...event, ts: now }), now)];
    await result;
  }
  const inputs = bySide(async (side) => ({ chunks: chunks(side === 'left' ? LEFT : RIGHT), live: true }));
  await runLive(join, {
    inputs,
    now,
    onResult,
    onLate: fail,
    onRejected: fail,
    onIdle() {},
    interrupted: new Promise(() => undefined),
  });
  expect(JSON.parse(await result).value).toEqual({ left: 'l', right: 'r' });
});
