import { workload } from '../../bench/workload';
import { awsClients } from '../../lib/aws/clients';
import { DynamoStore } from '../../lib/aws/dynamo-store';
import { Meter } from '../../lib/cost/meter';
import { createEngine } from '../../lib/engine/engine';
import { fireGroup } from '../../lib/engine/fire/fire';
import { ingest } from '../../lib/engine/ingest/receive';
import { tick } from '../../lib/engine/tick/tick';
import { Random } from '../../lib/local/random';
import { harness, NOW } from '../engine/harness';
import { createTable } from '../support/emulators';
import { joinOf, type JoinSpec } from '../support/join-spec';

/** A store on dynalite, and the capacity that dynalite says its calls consumed. */
async function reportingStore() {
  const reported = { readUnits: 0, writeUnits: 0 };
  const table = await createTable();
  const { dynamodb } = awsClients({ requestTimeoutMs: 30_000 });
  dynamodb.middlewareStack.add(
    (next, { commandName }) =>
      async (call) => {
        const reply = await next({ ...call, input: { ...call.input, ReturnConsumedCapacity: 'TOTAL' } });
        for (const { CapacityUnits } of [reply.output['ConsumedCapacity']].flat()) {
          reported[/Get|Query/.test(commandName!) ? 'readUnits' : 'writeUnits'] += CapacityUnits;
        }
        // dynalite charges nothing for a query that finds nothing. The meter charges the least that a read can cost.
        if (reply.output['Count'] === 0) reported.readUnits += 1;
        return reply;
      },
    { step: 'initialize' },
  );
  return { reported, store: new DynamoStore(dynamodb, table) };
}

test.each<[string, JoinSpec]>([
  ['tumbling', { type: 'inner', window: { kind: 'tumbling', size: 50 } }],
  ['session', { type: 'inner', window: { kind: 'session', gap: 30 } }],
  ['interval', { type: 'leftOuter', interval: { lower: 0, upper: 10 } }],
])("the meter agrees with dynalite's consumed capacity over a %s join", async (_kind, spec) => {
  const { reported, store } = await reportingStore();
  const meter = new Meter();
  const join = joinOf(spec);
  const engine = createEngine(join, meter.wrap({ ...harness(join).local.engine.ports, store }), { keyGroups: 1 });
  const random = new Random(1);
  for (const side of ['left', 'right'] as const) {
    const messages = Array.from({ length: 25 }, (_, index) => {
      const padding = Array.from({ length: random.pick([0, 1, 50, 300]) }, () => random.uuid()).join('');
      return {
        messageId: random.uuid(),
        sentAt: NOW,
        body: JSON.stringify({ key: `k${index % 8}`, ts: index * 4, padding }),
      };
    });
    expect((await ingest(engine, side, messages, NOW + 30_000)).failedMessageIds).toEqual([]);
  }
  for (const line of [60, 1000]) await fireGroup(engine, 0, (await tick(engine, { line })).through, NOW + 30_000);
  expect(reported.writeUnits).toBeGreaterThan(100);
  expect(meter.usage).toMatchObject(reported);
});

test('a queue request is billed for each 64 KB, at the price of its kind of queue', async () => {
  const meter = new Meter();
  const ports = meter.wrap(harness(joinOf({ type: 'inner', interval: { lower: 0, upper: 1 } })).local.engine.ports);
  const body = JSON.stringify('x'.repeat(32 * 1024 - 2));
  await ports.results.sendBatch([{ body }, { body }]);
  await ports.results.sendBatch([{ body }, { body }, { body: '1' }]);
  await ports.inputs.left.depth();
  expect(meter.usage).toMatchObject({ fifoRequests: 3, standardRequests: 1, calls: 3 });
});

test('an element costs the same to store however many sliding windows hold it', async () => {
  const writeUnits = async (window: JoinSpec['window']) => {
    const meter = new Meter();
    const join = joinOf({ type: 'inner', window });
    const engine = createEngine(join, meter.wrap(harness(join).local.engine.ports));
    const next = workload('tumbling', 100);
    const messages = Array.from({ length: 500 }, (_, index) => ({
      messageId: `${index}`,
      sentAt: NOW,
      body: next(NOW - index * 10).body,
    }));
    await ingest(engine, 'left', messages, NOW + 30_000);
    for (const group of [0, 1, 2, 3]) await fireGroup(engine, group, NOW + 1e6, NOW + 30_000);
    return meter.usage.writeUnits;
  };
  const tumbling = await writeUnits({ kind: 'tumbling', size: 10_000 });
  expect(tumbling / 500).toBeLessThan(0.25);
  expect(await writeUnits({ kind: 'sliding', size: 600_000, slide: 10_000 })).toBe(tumbling);
});
