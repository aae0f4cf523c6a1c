import { HOUR } from '../../common/duration';
import { readParcels } from '../../state/retries';
import type { Engine } from '../kinds/kind';
import { retryGroup } from './retry';
import { dueAtOf, waitingIn } from './waiting';

/**
 * For the end of a local run or a test: sees each parked call through to its results or its rejection, on a clock that
 * jumps from one attempt to the next. `beforeJump` may let some of that time really pass.
 */
export async function finishRetries(engine: Engine, beforeJump?: (ms: number) => Promise<void>): Promise<void> {
  const { clock } = engine.ports;
  let skippedMs = 0;
  const now = (): number => clock.now() + skippedMs;
  const ahead: Engine = { ...engine, ports: { ...engine.ports, clock: { now, sleep: (ms) => clock.sleep(ms) } } };
  for (let isBusy = false; ;) {
    const parcels = await readParcels(engine.table);
    const waiting = waitingIn(parcels);
    if (!waiting) return;
    // The jumps grow, so that days of retrying take a hundred attempts.
    const jumpMs = Math.max(waiting.dueAt - now(), Math.ceil(skippedMs / 10), isBusy ? HOUR : 0);
    await beforeJump?.(jumpMs);
    skippedMs += jumpMs;
    isBusy = false;
    for (const group of new Set(parcels.filter((parcel) => dueAtOf(parcel) <= now()).map(({ group }) => group)))
      if ((await retryGroup(ahead, group, now() + HOUR)).ended === 'busy') isBusy = true;
  }
}
