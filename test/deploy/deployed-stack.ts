import assert from 'node:assert/strict';
import type { JoinResult, RejectedRecord } from '../../lib';
import type { Deployment } from '../../lib/aws/deployment';
import { HOUR, MINUTE, SECOND } from '../../lib/common/duration';
import { countElements } from '../../lib/state/census';
import { drain, eventually, scanTable, send } from '../support/emulators';
import type { CdkApp } from './support/cdk-app';
import { check } from './support/script';

const T0 = Date.parse('2020-01-01T00:00:00Z');
/** The schedule may take a minute to come round. */
const PATIENCE_MS = 4 * MINUTE;

const event = (order: string, afterMs: number) => ({ order, at: T0 + afterMs });
const stored = async ({ table }: Deployment): Promise<number> => countElements(await scanTable(table));

/** State is deleted after its results are sent, so once only `remaining` elements are left, all results are there. */
async function resultsWhen(join: Deployment, remaining: number): Promise<unknown[]> {
  const results: JoinResult[] = [];
  const collect = async () => results.push(...(await drain<JoinResult>(join.resultsQueue)));
  await eventually(`a result of ${join.name}`, async () => (await collect()) > 0, PATIENCE_MS);
  await eventually(`${remaining} elements in its table`, async () => (await stored(join)) === remaining, PATIENCE_MS);
  await collect();
  return results.map(({ value }) => value).sort();
}

/** Deploys the app and uses it as its owner would, through its queues alone. `meanwhile` fills the first wait. */
export async function checkDeployedStack(app: CdkApp, meanwhile?: () => Promise<void>): Promise<void> {
  await app.bootstrap();
  let joins: Record<string, Deployment> = {};
  await check('an app that installed the tarball deploys four joins in one stack', async () => {
    joins = await app.deploy();
    assert.deepEqual(Object.keys(joins).sort(), ['Paid', 'Shipped', 'Sold', 'Unpaid']);
  });
  const { Paid: paid, Unpaid: unpaid, Sold: sold, Shipped: shipped } = joins;
  if (!paid || !unpaid || !sold || !shipped) return;

  // The events of the second hour close the first, and then wait in a window that stays open for most of an hour.
  await send(paid.leftQueue, [
    event('a', 0),
    event('b', 0),
    'not JSON',
    event('c', 0),
    event('waiting', HOUR + MINUTE),
  ]);
  await send(paid.rightQueue, [event('a', MINUTE), event('b', HOUR - 1), event('c', HOUR + MINUTE)]);
  // Nothing follows these, so only the clock can move this join's time.
  await send(unpaid.leftQueue, [event('x', 0), event('y', 0), event('z', 0)]);
  await send(unpaid.rightQueue, [event('x', 3 * SECOND), event('z', 3 * SECOND + 1)]);
  await send(sold.leftQueue, [event('p', 0), event('q', 0), event('r', SECOND)]);
  await send(sold.rightQueue, [event('p', SECOND), event('r', 2 * SECOND)]);
  await send(shipped.rightQueue, [event('p', 2 * SECOND), event('q', 3 * SECOND)]);
  await meanwhile?.();

  await check('a bad message reaches the rejected queue', async () => {
    const rejected = await eventually('a rejection', async () => (await drain<RejectedRecord>(paid.rejectedQueue))[0]);
    assert.equal(rejected.body, 'not JSON');
    assert.match(rejected.reason, /^orders: the body is not JSON/);
  });
  await check('the schedule fires the window join', async () => {
    assert.deepEqual(await resultsWhen(paid, 2), ['a is paid', 'b is paid']);
  });
  await check('the schedule fires the interval anti join, in silence', async () => {
    assert.deepEqual(await resultsWhen(unpaid, 0), ['y is unpaid', 'z is unpaid']);
  });
  await check('a chain of two outer joins gives every result, and nothing is late', async () => {
    const expected = ['p is paid and shipped', 'q is unpaid and shipped', 'r is paid and waiting'];
    assert.equal((await resultsWhen(sold, 0)).length, 3);
    assert.deepEqual(await resultsWhen(shipped, 0), expected);
    for (const { lateQueue, rejectedQueue } of [sold, shipped])
      assert.deepEqual([await drain(lateQueue), await drain(rejectedQueue)], [[], []]);
  });

  await check('a redeploy with a new join function keeps the waiting elements', async () => {
    app.edit('paid.ts', 'is paid', 'is settled');
    assert.deepEqual(await app.deploy(), joins);
    assert.equal(await stored(paid), 2);
  });
  await check('a redeploy with other windows fails, with the reason', async () => {
    app.edit('paid.ts', "tumbling('1h')", "tumbling('2h')");
    await assert.rejects(app.deploy(), /matching was tumbling 1h and is now tumbling 2h/);
  });
  await check('after both, an element from before them joins under the new function', async () => {
    await send(paid.rightQueue, [event('waiting', 2 * HOUR - MINUTE), event('last', 3 * HOUR)]);
    await send(paid.leftQueue, [event('last', 3 * HOUR)]);
    assert.deepEqual(await resultsWhen(paid, 2), ['waiting is settled']);
    for (const { lateQueue } of [paid, unpaid]) assert.deepEqual(await drain(lateQueue), []);
  });
}
