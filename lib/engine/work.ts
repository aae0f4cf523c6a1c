import type { WorkMessage } from './contracts/work-message';
import { fireGroup, type FireOutcome } from './fire/fire';
import type { Engine } from './kinds/kind';
import { sharingSends } from './output/shared-sends';
import { enqueueWork } from './output/work-queue';
import { retryGroup } from './retry/retry';
import { tick, type TickOutcome } from './tick/tick';

export interface TickWithFirings extends TickOutcome {
  /** The firings that ran in the tick's own invocation. */
  readonly fired: readonly FireOutcome[];
  /** Why one of them failed. It has been asked for again. */
  readonly error?: unknown;
}

export type WorkOutcome = TickWithFirings | FireOutcome;

// A firing of a few elements costs far less than the message and the invocation that would bring it.
const MAX_OWN_FIRINGS = 8;
/** About 450 small elements. */
const MAX_OWN_WEIGHT = 200_000;

/** The schedule's ticks run none of the user's code, so they go on reporting whatever that does. */
async function tickAndFire(engine: Engine, due: number | undefined, deadline: number): Promise<TickWithFirings> {
  const outcome = await tick(engine, { due, ownFirings: due === undefined ? 0 : MAX_OWN_FIRINGS });
  const { kept, through } = outcome;
  const { ports } = engine;
  const sharing = { ...engine, ports: { ...ports, results: sharingSends(ports.results, ports.clock) } };
  const ends = await Promise.allSettled(
    kept.map((stored) => fireGroup(sharing, stored.group, through, deadline, { stored, maxWeight: MAX_OWN_WEIGHT })),
  );
  const failed = kept.filter((_group, place) => ends[place]!.status === 'rejected');
  await enqueueWork(
    engine,
    failed.map(({ group }) => ({ type: 'fire', group, through })),
  );
  return {
    ...outcome,
    fired: ends.flatMap((end) => (end.status === 'fulfilled' ? end.value : [])),
    error: ends.find((end) => end.status === 'rejected')?.reason,
  };
}

/** The watermark function. If it throws, the message should come again, though a later tick would also do its work. */
export function work(engine: Engine, message: WorkMessage, deadline: number): Promise<WorkOutcome> {
  if (message.type === 'tick') return tickAndFire(engine, message.due, deadline);
  const { group, through, retries } = message;
  return retries ? retryGroup(engine, group, deadline) : fireGroup(engine, group, through, deadline);
}
