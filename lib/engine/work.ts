import type { WorkMessage } from './contracts/work-message';
import { fireGroup, type FireOutcome } from './fire/fire';
import type { Engine } from './kinds/kind';
import { retryGroup } from './retry/retry';
import { tick, type TickOutcome } from './tick/tick';

export type WorkOutcome = TickOutcome | FireOutcome;

/** The watermark function. If it throws, the message should come again, though a later tick would also do its work. */
export function work(engine: Engine, message: WorkMessage, deadline: number): Promise<WorkOutcome> {
  if (message.type === 'tick') return tick(engine, message);
  const { group, through, retries } = message;
  return retries ? retryGroup(engine, group, deadline) : fireGroup(engine, group, through, deadline);
}
