import { type Control, tickStateOf } from '../../state/control';
import type { Engine } from '../kinds/kind';
import { enqueueWork } from '../output/work-queue';

/**
 * Asks for a tick now, unless `control` shows a chain of them running. It must have been read after the batch's hold
 * was written: a tick that sees the hold keeps its chain going.
 */
export async function wakeIfAtRest(engine: Engine, control: Control): Promise<void> {
  if (tickStateOf(control).nextTickAt !== undefined) return;
  // If this fails, the schedule's next tick finds the work.
  await enqueueWork(engine, [{ type: 'tick', due: engine.ports.clock.now() }]).catch(() => undefined);
}
