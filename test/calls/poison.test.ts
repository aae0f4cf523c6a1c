import type { Join } from '../../lib';
import { MINUTE, SECOND } from '../../lib/common/duration';
import { Random } from '../../lib/local/random';
import type { Event } from '../support/join-spec';
import type { Shop } from '../watermark/shop';
import { Killing } from './killing';
import { joinWith, type KindName, KINDS, pairOf, shopOf, stepOf } from './kinds';

let killing: Killing;
beforeEach(() => void (killing = new Killing()));
afterEach(() => killing.stop());

const shopWith = (kind: KindName, join: Join) => shopOf(kind, join, { wrapPorts: killing.wrapPorts } as object);

/** Six good pairs, and among them one whose key is `bad`. */
async function trade(shop: Shop, thenMinutes: number) {
  await shop.trade(MINUTE, { rate: 0.05 });
  for (const side of ['left', 'right'] as const) shop.send(side, 'bad', shop.now);
  await shop.trade(MINUTE, { rate: 0.05 });
  await shop.wait(thenMinutes * MINUTE);
}

const distinct = ({ rejected }: Shop) => [...new Map(rejected.map((record) => [record.id, record])).values()];
const schemaOf = (validate: (value: unknown) => unknown) => ({ '~standard': { version: 1, vendor: 'test', validate } });
const isBad = (event: Event) => event.id === 'left bad';

describe.each(KINDS)('%s', (kind) => {
  const harms: ['kill' | 'hang', number][] = [['kill', 5]];
  if (kind === 'per-key interval' || kind === 'window') harms.push(['hang', 1]);

  test.each(harms)('a message that makes a selector %s is set aside after %d deaths', async (harm, deaths) => {
    const key = (event: Event) => (isBad(event) ? killing[harm]() : event.key);
    const shop = shopWith(kind, stepOf(kind, key).apply(pairOf));
    await trade(shop, 5);
    expect([shop.pairs, shop.late.size, killing.deaths]).toEqual([shop.orders, 0, deaths]);
    expect(distinct(shop)).toMatchObject([{ stage: 'ingest', body: expect.stringContaining('left bad') }]);
  });

  test.each(harms)(
    'a pair that makes the join function %s is set aside after %d deaths of firings',
    async (harm, deaths) => {
      const join = joinWith(kind, (left, right) => (isBad(left) ? killing[harm]() : pairOf(left, right)));
      const shop = shopWith(kind, join);
      await trade(shop, harm === 'kill' ? 8 : 4);
      expect([shop.pairs, shop.late.size]).toEqual([shop.orders, 0]);
      // A per-key join first meets the pair in the ingests of both sides.
      expect(killing.deaths).toBe(deaths + (kind === 'per-key interval' ? 2 : 0));
      expect(distinct(shop)).toMatchObject([{ stage: 'join', key: 'bad', call: expect.any(String) }]);
    },
  );
});

const harmful = <T>(harm: 'kill' | 'hang', value: T) =>
  JSON.stringify(value).includes('left bad') ? killing[harm]() : value;

test.each([
  ['decode', 'hang', { decode: (body: string) => JSON.parse(harmful('hang', body)) }],
  ['timestamp', 'kill', { timestamp: (event: Event) => harmful('kill', event).ts }],
  ['an async schema', 'kill', { schema: schemaOf(async (value) => ({ value: harmful('kill', await value) })) }],
  [
    'a selector after a schema',
    'hang',
    { schema: schemaOf((value) => ({ value })), id: (e: Event) => harmful('hang', e).id },
  ],
])('a message that makes %s %s is set aside', async (_what, _harm, options) => {
  const shop = shopWith('packed interval', stepOf('packed interval', undefined, options).apply(pairOf));
  await trade(shop, 3);
  expect([shop.pairs, distinct(shop).map(({ body }) => JSON.parse(body).id)]).toEqual([shop.orders, ['left bad']]);
});

test('one message in a batch of a thousand is found, and the others are stored before that', async () => {
  const key = (event: Event) => (event.id === 'left order 613' ? killing.kill() : event.key);
  const shop = shopWith('packed interval', stepOf('packed interval', key).apply(pairOf));
  for (let order = 0; order < 1000; order++) shop.order();
  await shop.wait(2 * MINUTE);
  expect(shop.pairs).toBeGreaterThan(950);
  await shop.wait(3 * MINUTE);
  expect([shop.pairs, shop.late.size, distinct(shop).length, killing.deaths]).toEqual([999, 0, 1, 5]);
});

test('several messages in one batch that kill do not clear each other, and each is rejected once', async () => {
  const key = (event: Event) => (/^left order [1357]$/.test(event.id) ? killing.kill() : event.key);
  const shop = shopWith('packed interval', stepOf('packed interval', key).apply(pairOf));
  for (let order = 0; order < 10; order++) shop.order();
  await shop.wait(4 * MINUTE);
  expect(shop.pairs).toBe(6);
  await shop.wait(7 * MINUTE);
  expect([shop.late.size, shop.rejected.length]).toEqual([0, 4]);
  expect(killing.deaths).toBeLessThanOrEqual(4 * 5);
});

test('an async function that kills, among a thousand calls awaited together, is found', async () => {
  const join = joinWith(
    'window',
    async (left, right) => {
      await shop.deployment.scheduler.sleep(5);
      return left.key === 'order 613' ? killing.kill() : pairOf(left, right);
    },
    { concurrency: 20, retryFor: '1h' },
  );
  const shop: Shop = shopWith('window', join);
  for (let order = 0; order < 1000; order++) shop.order();
  await shop.wait(10 * MINUTE);
  expect([shop.pairs, distinct(shop).map(({ key }) => key), killing.deaths]).toEqual([999, ['order 613'], 6]);
});

test('an element that kills with each of its many partners costs few deaths', async () => {
  const shop = shopWith(
    'window',
    joinWith('window', (l, r) => (isBad(l) ? killing.kill() : pairOf(l, r))),
  );
  const send = (side: 'left' | 'right', id: string) =>
    shop.deployment.queues[side].send(JSON.stringify({ id, key: 'k', ts: shop.now }));
  for (const id of ['left bad', 'left good']) send('left', id);
  for (let partner = 0; partner < 40; partner++) send('right', `r${partner}`);
  await shop.wait(13 * MINUTE);
  expect([shop.pairs, distinct(shop).length, killing.deaths]).toEqual([40, 40, 9]);
});

test.each(['packed interval', 'per-key interval'] as const)('on() that kills is found: %s', async (kind) => {
  const step = stepOf(kind).on((left: Event) => (isBad(left) ? killing.kill() : true));
  const shop = shopWith(kind, step.leftOuter().apply(pairOf));
  await trade(shop, 12);
  expect([shop.pairs, shop.unmatched]).toEqual([shop.orders, 0]);
  expect(distinct(shop)).toMatchObject([{ key: 'bad', reason: expect.stringContaining('on() failed') }]);
});

test('a parked call that kills its retry is set aside, and the others are retried', async () => {
  let isDown = true;
  const call = (left: Event, right: Event) => {
    if (isDown) throw new Error('down');
    return isBad(left) ? killing.kill() : pairOf(left, right);
  };
  const shop = shopWith('packed interval', joinWith('packed interval', call, { retryFor: '1h' }));
  await trade(shop, 1);
  isDown = false;
  await shop.wait(12 * MINUTE);
  expect([shop.pairs, distinct(shop).map(({ key }) => key)]).toEqual([shop.orders, ['bad']]);
});

describe.each(['packed interval', 'per-key interval'] as const)('nothing good is rejected (%s)', (kind) => {
  const random = new Random(1);
  test.each<[string, Killing['diesAt']]>([
    ...(kind === 'packed interval' ? [4, 5] : [3]).map((nth): [string, Killing['diesAt']] => [
      `at request ${nth}`,
      (_role, made) => made === nth,
    ]),
    ['at random', () => random.chance(0.1)],
  ])('when processes die %s for ten minutes', async (_when, diesAt) => {
    const shop = shopWith(kind, joinWith(kind, pairOf));
    await shop.wait(MINUTE);
    killing.diesAt = diesAt;
    await shop.trade(30 * SECOND);
    await shop.wait(10 * MINUTE);
    killing.diesAt = undefined;
    await shop.wait(4 * MINUTE);
    expect([shop.pairs, shop.rejected]).toEqual([shop.orders, []]);
  });
});
