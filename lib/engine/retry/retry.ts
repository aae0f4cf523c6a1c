import { deleteParcels, discardUnsealed, type Parcel, readParcels } from '../../state/retries';
import { weightOfCall } from '../calls/call';
import { type FireOutcome, underLease } from '../fire/fire';
import type { Engine, Firing } from '../kinds/kind';
import { openControl } from '../open-control';
import { enqueueWork } from '../output/work-queue';
import { callsIn, PARCEL_WEIGHT } from './parking';
import { dueAtOf, waitingIn } from './waiting';

/** Resolves to false if time ran out first. What fails again is parked afresh before its old parcel goes. */
async function rerunDue({ engine, group, fence, caller, outbox, pace }: Firing): Promise<boolean> {
  const { table, ports } = engine;
  await fence.keep({});
  const now = ports.clock.now();
  const due = (await readParcels(table)).filter((parcel) => parcel.group === group && dueAtOf(parcel) <= now);
  let [made, weight] = [0, 0];
  const taken: Parcel[] = [];
  const commit = async (): Promise<void> => {
    await outbox.flush();
    await deleteParcels(table, taken.splice(0));
    weight = 0;
  };
  const mustStop = (): boolean => made > 0 && pace.outOfTime;
  for (const parcel of due) {
    if (mustStop()) break;
    if (!parcel.isSealed) {
      await discardUnsealed(table, parcel);
      continue;
    }
    for (const call of await callsIn(table, parcel)) {
      if (mustStop()) caller.parking.add(call);
      else await caller.callAgain(call);
      made += 1;
      weight += weightOfCall(call);
    }
    taken.push(parcel);
    if (weight >= PARCEL_WEIGHT) await commit();
  }
  await commit();
  // A call that is redriven may meet a corrected function.
  fence.amend({ culprits: undefined });
  return !mustStop();
}

/** Reruns a key group's parked calls that are due. It has a lease of its own, so that no firing waits for it. */
export async function retryGroup(engine: Engine, group: number, deadline: number): Promise<FireOutcome> {
  await openControl(engine);
  const outcome = await underLease(engine, { group, cursor: `retries#${group}`, deadline }, rerunDue);
  if (outcome.ended === 'continued') {
    await enqueueWork(engine, [{ type: 'fire', group, through: engine.lineSeen!, retries: true }]);
  }
  return outcome;
}

/** The time on the clock at which a parked call is next due, or Infinity. */
export async function nextRetryAt({ table }: Engine): Promise<number> {
  return waitingIn(await readParcels(table))?.dueAt ?? Infinity;
}
