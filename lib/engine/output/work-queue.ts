import type { Wiring } from '../contracts/wiring';
import type { WorkMessage } from '../contracts/work-message';
import { sendAll } from './outbox';

export function enqueueWork({ ports }: Wiring, work: readonly WorkMessage[]): Promise<void> {
  const messages = work.map((message) => {
    const due = message.type === 'tick' ? message.due : undefined;
    const delaySeconds = due === undefined ? 0 : Math.max(0, Math.ceil((due - ports.clock.now()) / 1000));
    return { body: JSON.stringify(message), delaySeconds };
  });
  return sendAll(ports.work, messages, ports);
}
