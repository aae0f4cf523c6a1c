import { type OutgoingMessage, type OutputQueue, type Ports, QUEUE_LIMITS, type SendFailure } from '../contracts/ports';

/** Firings that start together reach their sends within about this of each other. */
const LINGER_MS = 5;
/** A request is billed again for each 64 KB, so larger sends gain nothing by sharing one. */
const SMALL_LENGTH = 20_000;

interface Gathering {
  readonly messages: OutgoingMessage[];
  readonly sent: Promise<readonly SendFailure[]>;
}

const lengthOf = (messages: readonly OutgoingMessage[]): number =>
  messages.reduce((length, { body }) => length + body.length, 0);

/** A queue on which small sends that come together go in one request. Each sender hears only of its own failures. */
export function sharingSends(queue: OutputQueue, clock: Ports['clock']): OutputQueue {
  let open: Gathering | undefined;
  const begin = (): Gathering => {
    const messages: OutgoingMessage[] = [];
    const sent = clock.sleep(LINGER_MS).then(() => {
      if (open?.messages === messages) open = undefined;
      return queue.sendBatch(messages);
    });
    return { messages, sent };
  };
  return {
    async sendBatch(own) {
      if (own.length >= QUEUE_LIMITS.batchEntries || lengthOf(own) > SMALL_LENGTH) return queue.sendBatch(own);
      if (!open || open.messages.length + own.length > QUEUE_LIMITS.batchEntries) open = begin();
      const start = open.messages.push(...own) - own.length;
      return (await open.sent)
        .map((failure) => ({ ...failure, index: failure.index - start }))
        .filter(({ index }) => index >= 0 && index < own.length);
    },
  };
}
