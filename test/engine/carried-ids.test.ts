import { raiseLine } from '../../lib/engine/manual-time';
import { tick } from '../../lib/engine/tick/tick';
import { joinOf } from '../support/join-spec';
import { before, fail, harness } from './harness';

const JOIN = joinOf({ type: 'inner', interval: { lower: 0, upper: 10 } });
const [A, B] = ['a', 'b'].map((id) => [{ id, key: 'k', ts: 1 }]);

const seenItems = (join: ReturnType<typeof harness>) => join.local.store.items().filter(({ pk }) => /^seen/.test(pk));

test('small batches share one item of ids, and a repeat is known before and after it is written', async () => {
  const join = harness(JOIN);
  const repeatBoth = async () => {
    for (const events of [A, B]) await join.send('left', events);
  };
  await repeatBoth();
  await raiseLine(join.local.engine, 100);
  expect(seenItems(join)).toHaveLength(0);
  await repeatBoth();

  await expect(tick(join.engineWith(before(/batchWrite/, fail)))).rejects.toThrow('injected');
  await repeatBoth();
  await join.local.advanceTo(100);
  expect(seenItems(join)).toHaveLength(1);
  await repeatBoth();
  expect(join.late).toEqual([]);
  await join.send('left', [{ id: 'c', key: 'k', ts: 1 }]);
  expect(join.late).toHaveLength(1);
});

test('a batch whose report lands, though the SDK says that it did not, is acknowledged', async () => {
  const join = harness(JOIN);
  const twice = async (operation, subject, call) =>
    `${operation} ${subject}` === 'put ledger' ? call().then(call) : call();
  expect((await join.send('left', A, twice)).failedMessageIds).toEqual([]);
});

test('in a table that the last release may share, an ingest files its own ids', async () => {
  const join = harness(JOIN, { packedUpToMs: 0 });
  await join.send('left', A);
  expect(seenItems(join)).toHaveLength(1);
});
