import { SECOND } from '../../lib/common/duration';
import { fireGroup } from '../../lib/engine/fire/fire';
import { joinOf } from '../support/join-spec';
import { harness, NOW } from './harness';

test('a new process that cannot list a packed group in one invocation goes on in the next', async () => {
  const join = harness(joinOf({ type: 'inner', interval: { lower: 0, upper: 1000 } }), { compressionLevel: 0 });
  const padding = 'x'.repeat(250_000);
  await join.send(
    'left',
    Array.from({ length: 360 }, (_, ts) => ({ id: `l${ts}`, key: `k${ts}`, ts, padding })),
  );
  await join.local.advanceTo(-1);
  await join.send(
    'right',
    [0, 359].map((ts) => ({ id: `r${ts}`, key: `k${ts}`, ts: 500 })),
  );

  let [now, pages] = [NOW, 0];
  const slow = join.engineWith(
    (operation, subject, call) => {
      if (`${operation} ${subject}`.startsWith('query buffer')) [now, pages] = [now + SECOND, pages + 1];
      return call();
    },
    { clock: { now: () => now, sleep: async () => undefined } },
  );
  const fire = async () => (await fireGroup(slow, 0, -1, now + 60 * SECOND)).ended;
  expect([await fire(), await fire()]).toEqual(['continued', 'done']);
  expect(pages).toBeLessThan(100);
  expect(join.lines()).toHaveLength(2);
});
