import { HOUR } from '../../lib/common/duration';
import { createEngine } from '../../lib/engine/engine';
import { fireGroup } from '../../lib/engine/fire/fire';
import { PartnerIndex } from '../../lib/engine/kinds/packed/partner-index';
import { countElements } from '../../lib/state/census';
import { joinOf, type JoinSpec } from '../support/join-spec';
import { harness, NOW } from './harness';

const batchOf = (side: string, from: number, count: number) =>
  Array.from({ length: count }, (_, index) => ({ id: `${side}${from + index}`, key: 'k', ts: from + index }));

/** Counts the items that queries give from partitions whose name begins with `prefix`. */
function counting(spec: JoinSpec, prefix: string, settings = {}) {
  const join = harness(joinOf(spec), settings);
  const query = join.local.store.query.bind(join.local.store);
  const read = { items: 0 };
  join.local.store.query = async (request) => {
    const page = await query(request);
    if (request.pk.startsWith(prefix)) read.items += page.items.length;
    return page;
  };
  return { ...join, read };
}

test('a semi join kept by key does not read every left element of a busy key again for each batch', async () => {
  const join = counting({ type: 'semi', interval: { lower: 0, upper: HOUR } }, 'key#', { packedUpToMs: 0 });
  for (let time = 0; time < 2000; time += 20) {
    await join.send('left', batchOf('l', time + 2, 18));
    await join.send('right', batchOf('r', time + 20, 1));
  }
  expect(join.results).toHaveLength(1800);
  // Reading them all each time comes to 180,000.
  expect(join.read.items).toBeLessThan(10_000);
});

test('a warm process reads only the packed segments that others have written since', async () => {
  const join = counting({ type: 'inner', interval: { lower: 0, upper: HOUR } }, 'buffer#');
  const { join: definition, ports, settings } = join.local.engine;
  const processes = [0, 1, 2].map(() => createEngine(definition, ports, settings));
  for (let step = 0; step < 60; step++) {
    await join.send('left', [{ id: `l${step}`, key: `k${step}`, ts: step * 60_000 }]);
    await join.send('right', [{ id: `r${step}`, key: `k${step >> 1}`, ts: step * 60_000 }]);
    await fireGroup(processes[step % 3], 0, -1e15, NOW + HOUR);
  }
  expect(join.results).toHaveLength(60);
  // Cold processes read 1,770.
  expect(join.read.items).toBeLessThan(300);
});

test('an as-of join finds a version among many without reading them, and keeps only the last', async () => {
  const join = counting({ type: 'inner', asOf: { direction: 'backward' } }, 'key#', { passBytes: 200_000 });
  await join.send('right', batchOf('r', 0, 5000));
  await join.send('left', batchOf('l', 2500, 1));
  await join.local.advanceTo(-1);
  await join.local.advanceTo(2500);
  expect([join.lines(), join.read.items]).toEqual([['k "l2500"+"r2500" @2500'], 2]);

  await join.send('left', batchOf('l', 3000, 3000));
  await join.local.advanceTo(10_000);
  expect([join.lines().length, countElements(join.liveState())]).toEqual([3001, 1]);
});

test.each(['partnersOf', 'copiesOf'] as const)(
  'a packed step does not try each of a busy key on each: %s',
  async (search) => {
    const join = harness(joinOf({ type: 'anti', interval: { lower: 0, upper: HOUR } }));
    const atOnce = (side: string, from: number) => batchOf(side, from, 200).map((event) => ({ ...event, ts: 0 }));
    const spy = jest.spyOn(PartnerIndex.prototype, search);
    await join.send('left', [...atOnce('l', 0), { id: 'alone', key: 'other', ts: 0 }]);
    await join.send('right', atOnce('r', 0));
    await join.local.advanceTo(0);
    await join.send('right', atOnce('r', 100));
    await join.local.end();
    const tried = spy.mock.results.reduce((total, { value }) => total + value.length, 0);
    spy.mockRestore();
    expect(join.results).toHaveLength(1);
    // Each on each comes to 40,000.
    expect(tried).toBeLessThan(1000);
  },
);
