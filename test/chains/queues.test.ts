import { startJoin } from 'serverless-stream-join/integration';
import { MINUTE } from '../../lib/common/duration';
import { endpoint } from '../integration/fixtures';
import { send } from '../support/emulators';
import { paid, shipped, trade } from './joins';

const T0 = Date.parse('2025-01-01T00:00:00Z');

test('startJoin runs a chain, whose second join never passes its first, and gives the same after a reset', async () => {
  const first = await startJoin(paid, { endpoint, keyGroups: 1 });
  const second = await startJoin(shipped, { endpoint, keyGroups: 1, left: first });
  const { orders, payments, shipments, expected } = trade(T0, 6, MINUTE);
  try {
    for (let round = 0; round < 2; round++) {
      await send(first.leftQueueUrl, orders);
      await send(first.rightQueueUrl, payments);
      await send(second.rightQueueUrl, shipments);
      await second.watermark(T0 + 12 * MINUTE);
      await second.watermark(T0 + 60 * MINUTE);
      expect((await second.results()).map(({ value }) => value).sort()).toEqual(expected);
      expect([await second.late(), (await first.results()).length]).toEqual([[], 6]);
      await second.reset();
    }
  } finally {
    await Promise.all([second.stop(), first.stop()]);
  }
});
