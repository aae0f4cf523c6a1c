import { type AsOfOptions, DefinitionError, stream } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import type { Event } from '../support/join-spec';
import { ids, left, NOW, play, played, right, valuesOf } from './play';

const key = (event: Event) => event.key;
const asOf = (options?: AsOfOptions<Event>) => left.keyBy(key).asOfJoin(right.keyBy(key), options);

test.each<[AsOfOptions<Event>, string]>([
  [{}, 'l1+ l10+r10 l14+r10 l15+r10 l19+r10 l40+r20'],
  [{ exact: false }, 'l1+ l10+ l14+r10 l15+r10 l19+r10 l40+r20'],
  [{ tolerance: 4 }, 'l1+ l10+r10 l14+r10 l15+ l19+ l40+'],
  [{ direction: 'forward', tolerance: 5 }, 'l1+ l10+r10 l14+ l15+r20 l19+r20 l40+'],
  [{ direction: 'nearest', tolerance: 9 }, 'l1+r10 l10+r10 l14+r10 l15+r10 l19+r20 l40+'],
  [{ isDelete: ({ id }) => id === 'r20' }, 'l1+ l10+r10 l14+r10 l15+r10 l19+r10 l40+'],
])('%j', async (options, expected) => {
  const driver = await played(asOf(options).leftOuter().apply(ids), 'l1 l10 l14 l15 l19 l40 r20 r10 end');
  expect(valuesOf(driver).join(' ')).toBe(expected);
  expect(driver.results.map(({ timestamp }) => timestamp)).toEqual([1, 10, 14, 15, 19, 40]);
});

test('a left element is decided when the watermark has passed it and its tolerance, and is late behind it', async () => {
  const driver = await played(asOf({ direction: 'forward', tolerance: 5 }).apply(ids), 'l10 r14 w14 r12 l13');
  expect([valuesOf(driver), driver.late.map(({ timestamp }) => timestamp)]).toEqual([[], [13]]);
  await play(driver, 'w15');
  expect(valuesOf(driver)).toEqual(['l10+r12']);
});

test('a version is never late: it counts for what is undecided, and corrects nothing', async () => {
  const driver = await played(asOf().leftOuter().apply(ids), 'l50 l200 w100 r1 r7 r3 end');
  expect([valuesOf(driver), driver.late]).toEqual([['l50+', 'l200+r7'], []]);
});

test('a delete outlives the watermark, so an older version that comes later brings nothing back', async () => {
  const join = asOf({ isDelete: ({ id }) => id === 'r9' }).anti();
  expect(valuesOf(await played(join.apply(ids), 'r5 r9 w100 r7 l200 end'))).toEqual(['l200+']);
});

test.each([false, { seed: 1 }, { seed: 2 }])(
  'of versions with one timestamp the last sent stands (%j)',
  async (faults) => {
    const version = (id: string) => ({ id, key: 'k', ts: 5 });
    const driver = await testDriver(asOf().apply(ids), { now: NOW, faults });
    await driver.sendBody('right', JSON.stringify(['z', 'a', 'm'].map(version)));
    await play(driver, 'l6 w6');
    await driver.right(version('b'));
    await driver.right(version('z'));
    await play(driver, 'l7 end');
    expect(valuesOf(driver)).toEqual(['l6+m', 'l7+b']);
  },
);

test('state stays at one version for each key behind the watermark, and a tolerance lets that go', async () => {
  const script = 'r1 r2 r3 r4 r30 w20 r5 r0';
  expect(await (await played(asOf().apply(ids), script)).storedElements()).toBe(2);
  expect(await (await played(asOf({ tolerance: 10 }).apply(ids), script)).storedElements()).toBe(1);
});

test('a table that was loaded with old timestamps, and then stays quiet, does not stall the join', async () => {
  const orders = stream<Event>('orders', { timestamp: (event) => event.ts });
  const rates = stream<Event>('rates', { timestamp: (event) => event.ts, idleAfter: '30d' });
  const driver = await testDriver(orders.keyBy(key).asOfJoin(rates.keyBy(key)).apply(ids), { now: NOW });
  await driver.right({ id: 'old', key: 'k', ts: NOW - 400 * 86_400_000 });
  await driver.left({ id: 'order', key: 'k', ts: NOW });
  await driver.advanceClock('4m');
  expect(valuesOf(driver)).toEqual(['order+old']);
});

test('a left element whose isDelete throws is rejected, and not called unmatched', async () => {
  const isDelete = () => JSON.parse('{');
  const driver = await played(asOf({ isDelete }).anti().apply(ids), 'r1 l2 end');
  expect([driver.results, driver.rejected]).toMatchObject([
    [],
    [{ side: 'left', reason: expect.stringMatching(/^isDelete failed/) }],
  ]);
});

test.each([
  [() => asOf({ direction: 'forward' }), /Give a tolerance/],
  [() => asOf({ direction: 'back' as never }), /direction is "back"/],
  [() => asOf({ tolerence: 5 } as never), /"tolerence" is not an option/],
  [() => asOf({ tolerance: -1 }), /tolerance is -1/],
  [() => asOf()['fullOuter'](), /has no fullOuter\(\)/],
  [() => asOf()['on'](() => true), /has no on\(\)/],
  [() => left.keyBy(key).asOfJoin(right as never), /needs a keyed stream/],
])('a definition that cannot run is refused: %#', (define, message) => {
  expect(define).toThrow(DefinitionError);
  expect(define).toThrow(message);
});
