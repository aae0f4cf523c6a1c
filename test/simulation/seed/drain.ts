import assert from 'node:assert/strict';
import { MINUTE, SECOND } from '../../../lib/common/duration';
import { closeAllTime } from '../../../lib/engine/manual-time';
import { tick } from '../../../lib/engine/tick/tick';
import { NO_FAULTS } from '../../../lib/local/faults';
import type { SimulatedDeployment } from '../../../lib/local/simulated-deployment';
import { isLiveState } from '../../../lib/state/census';
import type { Item } from '../../../lib/state/store';
import { declareUpToDate, type Sent } from './producers';
import type { World } from './world';

/** Whether some state rightly outlasts the run: windows that have not ended, or elements with no watermark to pass them. */
function needsClosing({ spec }: World, { events }: Sent): boolean {
  if (spec.asOf) return !events.some(({ side }) => side === 'left');
  return spec.window?.kind === 'global' || spec.window?.kind === 'calendar';
}

/** An as-of join with no tolerance keeps each key's last version for good. */
function withoutLastVersions({ spec }: World, items: Item[]): Item[] {
  if (!spec.asOf || spec.asOf.tolerance !== undefined) return items;
  const nameOf = ({ sk, parts }: Item) => (parts ? sk.slice(0, -4) : sk);
  const last = new Map(items.filter(({ pk }) => pk.startsWith('key#')).map((item) => [item.pk, nameOf(item)]));
  return items.filter((item) => last.get(item.pk) !== nameOf(item));
}

/**
 * Nothing stuck: once the faults stop, the schedule alone must empty the queues and the table. Resolves to the time at
 * which the test closed what was left, if it had to.
 */
export async function drain(world: World, deployment: SimulatedDeployment, sent: Sent): Promise<number> {
  const { scheduler, queues, store, engine, conditions } = deployment;
  Object.assign(conditions, {
    faults: { ingest: NO_FAULTS, watermark: NO_FAULTS },
    latencyMs: () => 1,
    deathsAfterHold: 0,
    throttledInvocations: 0,
  });
  const newest = Math.max(...sent.events.map(({ ts }) => ts));
  const isOpen = ({ pk }: Item) =>
    /^(keys|log|key)#/.test(pk) ||
    // A calendar window's elements, and a table's reminders, wait in the buffer.
    (pk.startsWith('buffer#') && world.spec.window?.kind !== 'global');
  const runUntilEmpty = async (openMayStay: boolean) => {
    const leftovers = () =>
      withoutLastVersions(world, store.items().filter(isLiveState))
        .filter((item) => !(openMayStay && isOpen(item)))
        .map(({ pk, sk }) => `${pk} ${sk}`);
    const isBehind = () => openMayStay && world.spec.window?.kind === 'calendar' && line() < newest;
    const isBusy = () => queues.left.size + queues.right.size + deployment.running > 0;
    const giveUpAt = scheduler.now() + 25 * MINUTE;
    while (scheduler.now() < giveUpAt && (isBusy() || isBehind() || leftovers().length > 0))
      await scheduler.run(7 * SECOND);
    assert.deepEqual(leftovers(), [], 'state is left in the table');
    const messages = Object.values(queues).map(({ size, deadLetters }) => size + deadLetters.length);
    assert.deepEqual(messages, [0, 0], 'messages are left');
  };
  const line = () => Number(store.items().find(({ pk }) => pk === 'control')?.line);

  // Long enough for the last repeats to be delivered.
  await scheduler.run(world.conditions.faults!.ingest.duplicates > 0 ? 3 * engine.settings.settlingMs : 0);
  // A side that falls silent before its clocks are trusted follows the lost device. That is a stall, with its alarm, and
  // this is the runbook's remedy.
  if (world.hasLostDevice && Math.max(world.aheadMs.left, world.aheadMs.right) > 0)
    scheduler.at(scheduler.now() + 10 * MINUTE, () => declareUpToDate(deployment, sent));
  await runUntilEmpty(needsClosing(world, sent));
  if (!needsClosing(world, sent)) return Infinity;
  const closedAt = scheduler.now();
  await closeAllTime(engine, async (line) => {
    await tick(engine, { line });
    await runUntilEmpty(true);
  });
  await runUntilEmpty(false);
  return closedAt;
}
