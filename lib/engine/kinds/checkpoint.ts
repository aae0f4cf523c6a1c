import type { Position } from '../../state/cursor';
import type { Firing } from './kind';

/** Records how far a step has come, once all that came before is sent. */
export async function checkpoint(
  { engine, fence, outbox }: Firing,
  position: Position,
  lease: 'keep' | 'leave',
): Promise<void> {
  await outbox.flush();
  await fence[lease]({ plan: { ...fence.cursor.plan!, position, progressAt: engine.ports.clock.now() } });
}
