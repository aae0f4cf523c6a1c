import { setTimeout as sleep } from 'node:timers/promises';
import { event, start, values, withinAnHour } from '../integration/fixtures';
import { send } from '../support/emulators';

test('startJoin retries at a flush what is due, and leaves nothing at its end', async () => {
  const failures: Record<string, number> = { brief: 1, long: 4, lasting: Infinity };
  const call = ({ id }: { id: string }) => (failures[id]!-- > 0 ? Promise.reject(new Error('down')) : id);
  const running = await start(withinAnHour.apply(call, { retryFor: '20s' }));
  for (const queue of [running.leftQueueUrl, running.rightQueueUrl])
    await send(
      queue,
      Object.keys(failures).map((id) => event(id)),
    );
  await running.flush();
  await sleep(1000);
  await running.flush();
  expect(await values(running)).toEqual(['brief']);
  await running.end();
  expect(await values(running)).toEqual(['long']);
  expect(await running.rejected()).toMatchObject([{ key: 'lasting' }]);
});
