import { fireGroup } from '../../lib/engine/fire/fire';
import { raiseLine } from '../../lib/engine/manual-time';
import { joinOf } from '../support/join-spec';
import { harness, NOW } from './harness';

test("an as-of join's sweep ends though each page is full of versions to keep, and time is always up", async () => {
  const join = harness(joinOf({ type: 'inner', asOf: { direction: 'backward' } }));
  await join.send('right', [{ id: 'r', key: 'k', ts: 1 }]);
  await join.send('left', [{ id: 'l', key: 'k', ts: 2 }]);
  await raiseLine(join.local.engine, 5);
  const { store } = join.local.engine.ports;
  const paged = Object.assign(Object.create(store), { query: (query) => store.query({ ...query, limit: 1 }) });
  const engine = join.engineWith(undefined, { store: paged });
  let invocations = 1;
  while (invocations < 20 && (await fireGroup(engine, 0, 5, NOW)).ended !== 'done') invocations++;
  expect(invocations).toBeLessThan(20);
  expect(join.lines()).toEqual(['k "l"+"r" @2']);
  expect(join.liveState().filter(({ pk }) => pk !== 'ledger')).toEqual([expect.objectContaining({ pk: 'key#"k"' })]);
});
