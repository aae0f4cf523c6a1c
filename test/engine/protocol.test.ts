import { createEngine } from '../../lib/engine/engine';
import { fireGroup } from '../../lib/engine/fire/fire';
import { ingest } from '../../lib/engine/ingest/receive';
import { raiseLine } from '../../lib/engine/manual-time';
import { tick } from '../../lib/engine/tick/tick';
import { InjectedFault } from '../../lib/local/faults';
import { countElements } from '../../lib/state/census';
import { bruteForce, type Sided } from '../support/brute-force';
import { joinOf, type JoinSpec } from '../support/join-spec';
import { before, fail, harness, NOW } from './harness';

const TUMBLING: JoinSpec = { type: 'fullOuter', window: { kind: 'tumbling', size: 10 } };
const SESSION: JoinSpec = { type: 'fullOuter', window: { kind: 'session', gap: 5 } };
const INTERVAL: JoinSpec = { type: 'fullOuter', interval: { lower: -2, upper: 5 } };
const KINDS: [string, JoinSpec, object?][] = [
  ['tumbling', TUMBLING, {}],
  ['session', SESSION, {}],
  ['packed interval', INTERVAL, {}],
  ['interval by key', INTERVAL, { packedUpToMs: 0 }],
];

const EVENTS: Sided[] = [
  { side: 'left', id: 'l1', key: 'a', ts: 1 },
  { side: 'right', id: 'r1', key: 'a', ts: 3 },
  { side: 'left', id: 'l2', key: 'b', ts: 4 },
  { side: 'right', id: 'r2', key: 'c', ts: 6 },
  { side: 'left', id: 'l3', key: 'c', ts: 8 },
];

describe.each(KINDS)('%s', (_kind, spec, layout) => {
  async function loaded() {
    const join = harness(joinOf(spec), { ...layout, passBytes: 1200 });
    for (const event of EVENTS) await join.send(event.side, [{ ...event }]);
    return join;
  }

  test('a tick that comes at any point of an ingest loses nothing', async () => {
    const outcomes = new Set<string>();
    for (let call = 1; call <= 8; call++) {
      const join = harness(joinOf(spec), layout);
      await join.send('left', [{ ...EVENTS[0] }]);
      await join.send(
        'right',
        [{ ...EVENTS[1] }],
        before(/./, () => join.local.advanceTo(100), call),
      );
      await join.local.end();
      outcomes.add(join.late.length > 0 ? 'late' : 'joined');
      // A late element of an outer interval join still finds a partner that has not been judged.
      const missed = join.late.length > 0 && (!spec.interval || join.lines().some((line) => line.includes('null')));
      expect(join.lines()).toEqual(bruteForce(spec, EVENTS.slice(0, missed ? 1 : 2)));
      expect(join.liveState()).toEqual([]);
    }
    expect(outcomes).toEqual(new Set(['late', 'joined']));
  });

  test('a firing that dies at any call, with half of its batch written, is finished by the next', async () => {
    for (let survived = 0, died = true; died; survived++) {
      const join = await loaded();
      await raiseLine(join.local.engine, 100);
      let calls = 0;
      const store = Object.create(join.local.store);
      store.batchWrite = (writes) =>
        join.local.store.batchWrite(calls > survived ? writes.slice(0, Math.ceil(writes.length / 2)) : writes);
      const dying = join.engineWith(
        async (_operation, _subject, call) => {
          const reply = calls++ <= survived ? await call() : undefined;
          if (calls > survived) throw new InjectedFault();
          return reply!;
        },
        { store },
      );
      died = await fireGroup(dying, 0, 100, NOW).then(
        () => false,
        () => true,
      );
      await join.local.end();
      expect(join.lines()).toEqual(bruteForce(spec, EVENTS));
      expect(join.liveState()).toEqual([]);
    }
  });

  test('a firing that is overtaken at any call sends nothing false', async () => {
    for (let call = 1, overtaken = true; overtaken; call++) {
      const join = await loaded();
      await raiseLine(join.local.engine, 9);
      overtaken = false;
      // The second firing stops with only its first delete done.
      const overtake = async () => {
        overtaken = true;
        const store = Object.create(join.local.store);
        store.batchWrite = async (writes) => {
          await join.local.store.batchWrite(writes[0].delete ? writes.slice(0, 1) : writes);
          return writes[0].delete ? fail() : [];
        };
        await raiseLine(join.local.engine, 100);
        await fireGroup(join.engineWith(undefined, { store }), 0, 100, NOW).catch(() => undefined);
      };
      await fireGroup(join.engineWith(before(/./, overtake, call)), 0, 9, NOW).catch(() => undefined);
      await join.local.advanceClock(1);
      await join.local.end();
      expect(join.lines()).toEqual(bruteForce(spec, EVENTS));
    }
  });

  test('an ingest that outlasts its hold fails, and its element reaches the late queue when it comes again', async () => {
    const join = harness(joinOf(spec), layout);
    await join.send('right', [{ ...EVENTS[1] }]);
    const stall = async () => {
      await join.local.advanceClock(300_000);
      await join.local.advanceTo(100);
    };
    const outcome = await join.send('left', [{ ...EVENTS[0] }], before(/batchWrite/, stall));
    expect([outcome.failedMessageIds, String(outcome.error)]).toEqual([
      ['l1'],
      expect.stringContaining('outlasted its hold'),
    ]);
    await join.send('left', [{ ...EVENTS[0] }]);
    await join.local.end();
    expect(join.late.map(({ body }) => JSON.parse(body).id)).toEqual(['l1']);
    expect(join.liveState()).toEqual([]);
  });

  test('a repeat that comes after its window has gone is neither joined nor late', async () => {
    const join = await loaded();
    await join.local.advanceTo(100);
    await join.send('left', [{ ...EVENTS[0] }]);
    await join.local.end();
    expect([join.results.length, join.late]).toEqual([bruteForce(spec, EVENTS).length, []]);
  });

  test('a trickle of old events does not hold firing back', async () => {
    const join = await loaded();
    await raiseLine(join.local.engine, 100);
    await join.send(
      'left',
      [{ id: 'old', key: 'z', ts: -1000 }],
      before(/get control/, () => join.local.advanceTo(200), 2),
    );
    expect(join.lines()).toEqual(bruteForce(spec, EVENTS));
  });
});

test('only the messages that a failure concerns are failed, and their hold stays', async () => {
  const join = harness(joinOf(TUMBLING));
  const outcome = await join.send('left', [{ ...EVENTS[0] }, { id: 'keyless', ts: 1 }], before(/send rejected/, fail));
  expect(outcome.failedMessageIds).toEqual(['keyless']);
  expect(await tick(join.local.engine, { line: 100 })).toMatchObject({ line: 100, through: 0 });
});

test('timestamps that jump by decades cost no more requests than ones that do not', async () => {
  const requests = async (jump: number) => {
    const join = harness(joinOf({ type: 'inner', window: { kind: 'sliding', size: 10, slide: 2 } }));
    await join.send('left', [
      { id: 'a', key: 'k', ts: -jump },
      { id: 'b', key: 'k', ts: jump },
    ]);
    let calls = 0;
    await fireGroup(
      join.engineWith((_operation, _subject, call) => (calls++, call())),
      0,
      NOW,
      NOW + 1000,
    );
    expect(join.liveState().filter(({ pk }) => pk !== 'ledger')).toEqual([]);
    return calls;
  };
  expect(await requests(1e12)).toBe(await requests(1e5));
});

test("a long window's elements go when it fires, though their batch reached into the next", async () => {
  const join = harness(joinOf({ type: 'inner', window: { kind: 'tumbling', size: 60_000, offset: 7 } }));
  await join.send('left', [
    { id: 'a', key: 'k', ts: 60_006 },
    { id: 'b', key: 'k', ts: 60_007 },
  ]);
  await join.local.advanceTo(60_006);
  expect(countElements(join.liveState())).toBe(1);
});

test('a straggler sent before the duplicate horizon is late, since it may be a repeat', async () => {
  const join = harness(joinOf({ type: 'coGroup', window: { kind: 'global' }, trigger: { kind: 'count', count: 1 } }));
  await join.local.advanceTo(100);
  await join.local.advanceClock(5 * 86_400_000);
  await join.send('left', [{ ...EVENTS[0] }]);
  await join.local.end();
  expect([join.results, join.late.map(({ reason }) => reason)]).toEqual([
    [],
    [expect.stringContaining('sent over 4d ago')],
  ]);
});

describe('a redeploy', () => {
  const message = { messageId: 'r1', body: JSON.stringify(EVENTS[1]), sentAt: NOW };

  test.each([
    ['matching was tumbling 10ms and is now tumbling 20ms', { window: { kind: 'tumbling', size: 20 } }, 1],
    ['join type was fullOuter and is now anti', { type: 'anti' }, 1],
    ['allowedLateness was 0s and is now 5ms', { allowedLateness: 5 }, 1],
    ['trigger was the default and is now count(2)', { trigger: { kind: 'count', count: 2 } }, 1],
    ['keyGroups was 1 and is now 2', {}, 2],
  ])('is refused when %s, and changes nothing', async (reason, change, keyGroups) => {
    const join = harness(joinOf(TUMBLING));
    await join.send('left', [{ ...EVENTS[0] }]);
    const items = join.local.store.items();
    const changed = createEngine(joinOf({ ...TUMBLING, ...change } as JoinSpec), join.local.engine.ports, {
      keyGroups,
    });
    const outcome = await ingest(changed, 'right', [message], NOW + 1000);
    expect([outcome.failedMessageIds, String(outcome.error)]).toEqual([['r1'], expect.stringContaining(reason)]);
    await expect(tick(changed)).rejects.toThrow('under a new construct id');
    await expect(fireGroup(changed, 0, 100, NOW + 1000)).rejects.toThrow(reason);
    expect(join.local.store.items()).toEqual(items);
  });

  test('may change the join function and the watermark settings', async () => {
    const join = harness(joinOf(TUMBLING));
    await join.send('left', [{ ...EVENTS[0] }]);
    const process = (left, right, _context, out) => out.collect(`${left.id} met ${right.id}`);
    const changed = createEngine({ ...joinOf(TUMBLING, { outOfOrderness: 0 }), process }, join.local.engine.ports, {
      keyGroups: 1,
    });
    await ingest(changed, 'right', [message], NOW + 1000);
    await fireGroup(changed, 0, 100, NOW + 1000);
    expect(join.results.map(({ value }) => value)).toEqual(['l1 met r1']);
  });

  test('to a release that does not know the format is refused', async () => {
    const join = harness(joinOf(TUMBLING));
    await join.send('left', [{ ...EVENTS[0] }]);
    for (const item of join.local.store.items()) await join.local.store.put({ ...item, v: 3 });
    expect(String((await join.send('right', [{ ...EVENTS[1] }])).error)).toContain('state in format 3');
  });
});
