import { SECOND } from '../../common/duration';
import { type Control, tickStateOf } from '../../state/control';
import type { LedgerEntry } from '../../state/ledger';
import { QUEUE_LIMITS } from '../contracts/ports';
import type { Engine } from '../kinds/kind';
import { enqueueWork } from '../output/work-queue';

/** A tick that is due within this is worth waiting for. */
const NEAR_MS = 4 * SECOND;

/** Lambda may keep a quiet queue's few messages for 20 s, whatever the batching window. They should not wait again. */
function hasWaitedEnough({ ports, settings }: Engine, batch: LedgerEntry, nextTickAt: number): boolean {
  const usualEnd = Math.max(ports.clock.now(), batch.oldestSentAt + 2 * settings.tickIntervalMs);
  return batch.messages < QUEUE_LIMITS.batchEntries && nextTickAt > usualEnd + NEAR_MS;
}

/**
 * Asks for a tick now, unless `control` shows a chain of them that will come in time. It must have been read after the
 * batch's hold was written: a tick that sees the hold keeps its chain going.
 */
export async function wakeIfAtRest(engine: Engine, control: Control, batch: LedgerEntry): Promise<void> {
  const { nextTickAt } = tickStateOf(control);
  if (nextTickAt !== undefined && !hasWaitedEnough(engine, batch, nextTickAt)) return;
  // If this fails, the next tick finds the work.
  await enqueueWork(engine, [{ type: 'tick', due: engine.ports.clock.now() }]).catch(() => undefined);
}
