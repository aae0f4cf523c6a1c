import { HOUR } from '../../lib/common/duration';
import { fireGroup } from '../../lib/engine/fire/fire';
import { raiseLine } from '../../lib/engine/manual-time';
import { END_OF_TIME } from '../../lib/rules/time/instant';
import { bruteForce, type Sided } from '../support/brute-force';
import { joinOf, type JoinSpec } from '../support/join-spec';
import { before, fail, harness, NOW } from './harness';

const EVENTS: Sided[] = [
  { id: 'order', side: 'left', key: 'k', ts: 1000 },
  { id: 'payment', side: 'right', key: 'k', ts: 41_000 },
];
const interval = { lower: 0, upper: 50_000 };

/** Resolves to false once the firing makes fewer than `nth` calls. */
async function overtakenAt(nth: number, spec: JoinSpec, packedUpToMs: number, stopsAtDelete: number) {
  const join = harness(joinOf(spec), { packedUpToMs });
  const { engine } = join.local;
  for (const event of EVENTS) await join.send(event.side, [{ ...event }]);
  // A packed join takes its arrivals in a step of their own, and the process that judges them starts cold.
  await fireGroup(join.engineWith(), 0, 0, NOW + HOUR);
  await raiseLine(engine, END_OF_TIME);
  // A step that is resumed reads its segments after it has taken the lease, and not before.
  let isPlanned = false;
  const failing = join.engineWith((operation, _subject, call) => {
    isPlanned ||= operation === 'put';
    return isPlanned && operation !== 'put' ? fail() : call();
  });
  await expect(fireGroup(failing, 0, END_OF_TIME, NOW + HOUR)).rejects.toThrow('injected');

  // The second firing finds the lease run out, and may die with only the payment deleted.
  const store = Object.create(engine.ports.store);
  let deletes = 0;
  store.batchWrite = async (writes) => {
    for (const write of writes.toSorted((a, b) => ((a.delete?.sk ?? '') < (b.delete?.sk ?? '') ? 1 : -1))) {
      if (write.delete && deletes++ === stopsAtDelete) throw new Error('died');
      await engine.ports.store.batchWrite([write]);
    }
    return [];
  };
  const later = { now: () => NOW + 2 * HOUR, sleep: async () => undefined };
  let wasReached = false;
  const overtake = async () => {
    wasReached = true;
    await fireGroup(join.engineWith(undefined, { clock: later, store }), 0, END_OF_TIME, NOW + 3 * HOUR).catch(String);
  };
  const slow = join.engineWith(before(/./, overtake, nth), { store: oneItemAPage(engine.ports.store) });
  await fireGroup(slow, 0, END_OF_TIME, NOW + HOUR);
  await fireGroup(join.engineWith(undefined, { clock: { ...later, now: () => NOW + 4 * HOUR } }), 0, END_OF_TIME, 2e12);
  expect({ nth, lines: join.lines() }).toEqual({ nth, lines: bruteForce(spec, EVENTS) });
  return wasReached;
}

function oneItemAPage(store) {
  return Object.assign(Object.create(store), { query: (query) => store.query({ ...query, limit: 1 }) });
}

test.each<[string, JoinSpec, number]>([
  ['tumbling windows', { type: 'fullOuter', window: { kind: 'tumbling', size: 60_000 } }, 0],
  ['an interval join by key', { type: 'fullOuter', interval }, 0],
  ['a packed interval join', { type: 'fullOuter', interval }, HOUR],
  ['an as-of join', { type: 'leftOuter', asOf: { direction: 'forward', tolerance: 50_000 } }, 0],
])('a firing that is overtaken at any call says nothing of half-deleted state: %s', async (_name, spec, upTo) => {
  for (const stopsAtDelete of [1, Infinity]) {
    let nth = 1;
    while (await overtakenAt(nth, spec, upTo, stopsAtDelete)) nth++;
    expect(nth).toBeGreaterThan(8);
  }
});

describe("a window's last millisecond", () => {
  const spec: JoinSpec = { type: 'inner', window: { kind: 'tumbling', size: 10 } };

  test('does not fire while an ingest is writing into it', async () => {
    const join = harness(joinOf(spec));
    await join.send('left', [{ id: 'l', key: 'k', ts: 1 }]);
    await join.send(
      'right',
      [{ id: 'r', key: 'k', ts: 9 }],
      before(/batchWrite/, () => join.local.advanceTo(9)),
    );
    await join.local.end();
    expect([join.lines(), join.late]).toEqual([['k "l"+"r" @9 [0,10)'], []]);
  });

  test('keeps it open to an element behind the line', async () => {
    const join = harness(joinOf(spec));
    await join.send('left', [{ id: 'l', key: 'k', ts: 1 }]);
    await join.local.advanceTo(8);
    await join.send('right', [{ id: 'r', key: 'k', ts: 2 }]);
    await join.local.end();
    expect([join.lines(), join.late]).toEqual([['k "l"+"r" @9 [0,10)'], []]);
  });
});
