import type { Engine } from './engine';
import { sendAll } from './outbox';

/** What the watermark function is asked to do. Any may be lost or repeated: the next scheduled tick makes up for it. */
export type WorkMessage =
  /** `due` marks a tick of the sub-minute chain. The schedule's have none. */
  | { readonly type: 'tick'; readonly due?: number }
  | { readonly type: 'fire'; readonly group: number; readonly through: number };

export function enqueueWork({ ports }: Engine, work: readonly WorkMessage[]): Promise<void> {
  const messages = work.map((message) => {
    const due = message.type === 'tick' ? message.due : undefined;
    const delaySeconds = due === undefined ? 0 : Math.max(0, Math.ceil((due - ports.clock.now()) / 1000));
    return { body: JSON.stringify(message), delaySeconds };
  });
  return sendAll(ports.work, messages, ports);
}
