import { countTrigger, session, sliding, stream, tumbling } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { admit } from '../../lib/engine/ingest/admit';
import { ingest } from '../../lib/engine/ingest/receive';
import { LocalJoin } from '../../lib/local/local-join';
import { rowMessage, runLocally } from '../../lib/local/run';
import { initialControl, replaceControl } from '../../lib/state/control';
import { NOW, valuesOf } from '../joins/play';
import { AT, eventBridge, kinesis, sns } from './aws-events';
import { bodyOf, everyElementOf } from './drive';

const key = (e) => e.key;
const WINDOWS = {
  tumbling: (step) => step.window(tumbling('1m')),
  sliding: (step) => step.window(sliding('1m', '1m')),
  session: (step) => step.window(session('1m')),
  lateness: (step) => step.window(tumbling('1m')).allowedLateness('1m'),
  trigger: (step) => step.window(tumbling('1m')).trigger(countTrigger(1)),
};

/** Sends the left bodies 2 s apart, and then one right element. */
async function joined(kind: string, options, bodies: unknown[], gap = '2s') {
  const [left, right] = [stream('left', options), stream('right', { timestamp: options.timestamp })];
  const step =
    kind === 'interval'
      ? left.keyBy(key).intervalJoin(right.keyBy(key)).between(0, 0)
      : WINDOWS[kind](left.join(right).where(key).equalTo(key));
  const driver = await testDriver(
    step.apply((l) => l.status),
    { now: NOW },
  );
  for (const body of bodies) {
    await driver.sendBody('left', bodyOf(body));
    await driver.advanceClock(gap);
  }
  await driver.right({ key: 'k', at: AT });
  await driver.end();
  return { values: valuesOf(driver), warnings: driver.warnings, late: driver.late };
}

const order = (status: string) => ({ key: 'k', id: 1, at: AT, status });
const timestamp = (e) => e.at;
const id = (e) => e.id;
const once = { values: ['NEW'], warnings: [], late: [] };

describe.each([...Object.keys(WINDOWS), 'interval'])('in a %s join', (kind) => {
  test('an envelope that is delivered twice joins once, and another with the same payload joins too', async () => {
    for (const wrap of [sns, eventBridge, kinesis]) {
      const body = wrap(order('NEW'));
      expect(await joined(kind, { timestamp, envelope: 'kinesis' }, [body, body])).toEqual(once);
    }
    const bodies = [sns([order('A'), order('A')]), sns(order('A'), { MessageId: 'other' })];
    expect((await joined(kind, { timestamp }, bodies)).values).toEqual(['A', 'A', 'A']);
  });

  test.each([
    ['one message', (first, second) => [[first, second]], '0s'],
    ['two messages', (first, second) => [first, second], '2s'],
    ['two messages at one instant', (first, second) => [first, second], '0s'],
  ])('of two with one id and timestamp in %s, the first wins with a warning', async (_name, bodies, gap) => {
    for (const statuses of [
      ['PENDING', 'PAID'],
      ['PAID', 'PENDING'],
    ]) {
      const { values, warnings } = await joined(kind, { timestamp, id }, bodies(...statuses.map(order)), gap);
      expect(values).toEqual([statuses[0]]);
      expect(warnings).toEqual([expect.stringMatching(/^left: .*first/)]);
    }
  });
});

test.each(Object.keys(WINDOWS))('on processing time, a retry in the same %s window joins once', async (kind) => {
  expect(await joined(kind, { id }, [order('NEW'), order('NEW')])).toEqual(once);
  expect(await joined(kind, {}, [sns(order('NEW')), sns(order('NEW'))])).toEqual(once);
});

const message = (messageId: string, sentAt: number, body: unknown) => ({ messageId, sentAt, body: bodyOf(body) });

test('in a batch the first sent wins, not the first received, and another spelling is no conflict', async () => {
  const { status, ...rest } = order('PENDING');
  const batch = await admit(everyElementOf(stream('rows', { timestamp, id })), 'left', [
    message('a', NOW + 1, order('PAID')),
    message('b', NOW, order('PENDING')),
    message('c', NOW + 2, { status, ...rest }),
    message('d', NOW + 3, { ...order('PAID'), key: 'other' }),
  ]);
  expect(batch.map(({ entries, warning }) => [entries.length, Boolean(warning)])).toEqual([
    [0, true],
    [1, false],
    [0, false],
    [1, false],
  ]);
});

test.each([false, true])(
  'on files, an envelope that comes again much later joins once (replay: %s)',
  async (replay) => {
    const [left, right] = ['left', 'right'].map((name) => stream(name, { timestamp }).keyBy(key));
    const others = Array.from({ length: 2100 }, (_, n) => ({ key: 'other', at: AT + 10 * n }));
    const rows = (bodies) => [bodies.map((body, place) => rowMessage(place, bodyOf(body), NOW))];
    const seen = [];
    await runLocally(
      left
        .intervalJoin(right)
        .between(0, '1h')
        .apply((l) => l.status),
      {
        inputs: { left: rows([sns(order('NEW')), ...others, sns(order('NEW'))]), right: rows([order('NEW')]) },
        now: NOW,
        replay,
        onResult: (json) => seen.push(JSON.parse(json).value),
        onLate: ({ reason }) => seen.push(reason),
        onRejected: ({ reason }) => seen.push(reason),
      },
    );
    expect(seen).toEqual(['NEW']);
  },
);

test.each([
  [true, 1],
  [false, 2],
])("a table's envelopeIds (%s) decides whose id is the default", async (envelopeIds, expected) => {
  const results = [];
  const outputs = { results: ({ body }) => results.push(JSON.parse(body).value), late() {}, rejected() {} };
  const local = new LocalJoin(everyElementOf(stream('rows', { timestamp })), { now: NOW, outputs });
  const { table, shape } = local.engine;
  await replaceControl(table, undefined, { ...initialControl(shape, 'first'), envelopeIds });
  for (const name of ['a', 'b', 'a'])
    await ingest(local.engine, 'left', [message(name, NOW, sns(order('NEW')))], Infinity);
  await local.end();
  expect(results).toHaveLength(expected);
});
