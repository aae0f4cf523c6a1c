import type { OutputQueue, Ports, SendFailure } from '../contracts/ports';

/** An entry counts as sent once every queue has it. Those that had it already then get a repeat, under the same id. */
function toEach(queues: () => readonly OutputQueue[]): OutputQueue {
  return {
    async sendBatch(messages) {
      const failures = new Map<number, SendFailure>();
      for (const queue of queues()) {
        for (const failure of await queue.sendBatch(messages))
          if (failures.get(failure.index)?.senderFault !== false) failures.set(failure.index, failure);
      }
      return [...failures.values()];
    },
  };
}

/** The ports of a join that feeds others. Their input queues get its results too, and they alone get its watermark. */
export function withFollowers<Some extends Pick<Ports, 'results'>>(
  ports: Some,
  followers: readonly OutputQueue[],
): Some & Pick<Ports, 'followers'> {
  return { ...ports, results: toEach(() => [...followers, ports.results]), followers: toEach(() => followers) };
}
