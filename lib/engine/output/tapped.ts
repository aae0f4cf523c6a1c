import type { OutgoingMessage, OutputQueue } from '../contracts/ports';

/** The same queue, which tells `onSent` of each message that it has taken. */
export function tapped(queue: OutputQueue, onSent: (message: OutgoingMessage) => void): OutputQueue {
  return {
    async sendBatch(messages) {
      const failures = await queue.sendBatch(messages);
      for (const [index, message] of messages.entries()) {
        if (!failures.some((failure) => failure.index === index)) onSent(message);
      }
      return failures;
    },
  };
}
