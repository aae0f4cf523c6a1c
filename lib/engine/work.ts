import type { Engine } from './engine';
import { type FireOutcome, fireGroup } from './fire';
import { tick, type TickOutcome } from './tick';
import type { WorkMessage } from './work-queue';

export type WorkOutcome = TickOutcome | FireOutcome;

/** The watermark function. If it throws, the message should come again, though a later tick would also do its work. */
export function work(engine: Engine, message: WorkMessage, deadline: number): Promise<WorkOutcome> {
  return message.type === 'fire' ? fireGroup(engine, message.group, message.through, deadline) : tick(engine, message);
}
