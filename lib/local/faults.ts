import type { OutputQueue, Ports } from '../engine/contracts/ports';
import type { Random } from './random';

/** The probability of each thing that goes wrong on AWS. */
export interface FaultRates {
  /** Per call: the function dies just before it or just after it. */
  readonly crashes: number;
  /** Per call: it takes effect, and then fails. */
  readonly lostReplies: number;
  /** Per call: it fails with no effect. */
  readonly throttling: number;
  /** Per item of a batch read or write: it comes back unprocessed. */
  readonly unprocessedItems: number;
  /** Per entry of a batch send: it fails. */
  readonly failedSends: number;
  /** Per message: it is delivered again, with other messages, after it was deleted. */
  readonly duplicates: number;
  /** Per invocation: a second one runs at the same time. */
  readonly overlaps: number;
  /** Per call of the watermark function: it stands still until another has taken over its lease, and then goes on. */
  readonly pauses: number;
  /** Per scheduled tick: it never comes. */
  readonly missedTicks: number;
}

export const NO_FAULTS: FaultRates = {
  crashes: 0,
  lostReplies: 0,
  throttling: 0,
  unprocessedItems: 0,
  failedSends: 0,
  duplicates: 0,
  overlaps: 0,
  pauses: 0,
  missedTicks: 0,
};

export const COMMON_FAULTS: FaultRates = {
  crashes: 0.01,
  lostReplies: 0.01,
  throttling: 0.01,
  unprocessedItems: 0.1,
  failedSends: 0.1,
  duplicates: 0.2,
  overlaps: 0.2,
  pauses: 0.01,
  missedTicks: 0.1,
};

export class InjectedFault extends Error {
  override readonly name = 'InjectedFault';
}

/** Stands around every call that leaves the process. `subject` is the partition key or the queue. */
export type Interceptor = <T>(operation: string, subject: string, call: () => Promise<T>) => Promise<T>;

/** The same ports with `around` on every call, and with parts of batches left undone. */
export function intercepted(
  ports: Ports,
  around: Interceptor,
  dropsPart: (kind: 'unprocessedItems' | 'failedSends') => boolean,
): Ports {
  const { store } = ports;
  const split = <T>(values: readonly T[]): [done: T[], undone: T[]] => {
    const parts: [T[], T[]] = [[], []];
    for (const value of values) parts[dropsPart('unprocessedItems') ? 1 : 0].push(value);
    return parts;
  };
  const queue = (name: 'results' | 'late' | 'rejected' | 'work' | 'followers'): OutputQueue => ({
    sendBatch: (messages) =>
      around('send', name, async () => {
        const sent = [...messages.keys()].filter(() => !dropsPart('failedSends'));
        const failures = sent.length > 0 ? await ports[name]!.sendBatch(sent.map((index) => messages[index]!)) : [];
        const dropped = [...messages.keys()].filter((index) => !sent.includes(index));
        return [
          ...failures.map((failure) => ({ ...failure, index: sent[failure.index]! })),
          ...dropped.map((index) => ({ index, senderFault: false, reason: 'injected failure' })),
        ];
      }),
  });
  return {
    ...ports,
    store: {
      get: (key) => around('get', key.pk, () => store.get(key)),
      query: (query) => around('query', query.pk, () => store.query(query)),
      put: (item, condition) => around('put', item.pk, () => store.put(item, condition)),
      delete: (key, condition) => around('delete', key.pk, () => store.delete(key, condition)),
      batchGet: (keys) =>
        around('batchGet', '', async () => {
          const [done, undone] = split(keys);
          const { items, unprocessed } = done.length > 0 ? await store.batchGet(done) : { items: [], unprocessed: [] };
          return { items, unprocessed: [...unprocessed, ...undone] };
        }),
      batchWrite: (writes) =>
        around('batchWrite', '', async () => {
          const [done, undone] = split(writes);
          return [...(done.length > 0 ? await store.batchWrite(done) : []), ...undone];
        }),
    },
    inputs: {
      left: { depth: () => around('depth', 'left', () => ports.inputs.left.depth()) },
      right: { depth: () => around('depth', 'right', () => ports.inputs.right.depth()) },
    },
    results: queue('results'),
    late: queue('late'),
    rejected: queue('rejected'),
    work: queue('work'),
    followers: ports.followers && queue('followers'),
  };
}

export interface ProcessOptions {
  readonly rates: FaultRates;
  readonly random: Random;
  /** Half a round trip, during which other invocations run. */
  travel(): Promise<void>;
  /** Resolves once the lease is lost. Absent for an ingest, which is assumed not to outlive its hold. */
  readonly pause?: () => Promise<void>;
  /** An operation, such as `batchWrite`, that faults strike far more often, to reach the rare moments around it. */
  readonly weakSpot?: string;
}

/** One invocation's view of the world, in which things go wrong. Once it is dead, no call has any effect. */
export class FaultyProcess {
  dead = false;
  /** Set to hold faults back. */
  spared = false;
  /** Runs after each call that took effect. */
  onCall?: (operation: string, subject: string) => void;
  readonly ports: Ports;

  constructor(
    ports: Ports,
    private readonly options: ProcessOptions,
  ) {
    this.ports = intercepted(
      ports,
      (operation, subject, call) => this.around(operation, subject, call),
      (kind) => this.strikes(kind),
    );
  }

  private strikes(fault: keyof FaultRates, weight = 1): boolean {
    return !this.spared && this.options.random.chance(this.options.rates[fault] * weight);
  }

  private async around<T>(operation: string, subject: string, call: () => Promise<T>): Promise<T> {
    const { pause, weakSpot } = this.options;
    const weight = operation === weakSpot ? 10 : 1;
    if (!this.dead && pause && this.strikes('pauses', weight)) {
      // Dying as well could leave blobs that nothing names: a stated limit, and no wrong result.
      this.spared = true;
      await pause();
    }
    if (this.strikes('crashes', weight / 2)) this.dead = true;
    if (this.dead) throw new InjectedFault('The function died.');
    // From here the request is on its way, and lands whatever becomes of its sender.
    await this.options.travel();
    if (this.strikes('throttling', weight)) throw new InjectedFault(`${operation} was throttled.`);
    const reply = await call();
    this.onCall?.(operation, subject);
    await this.options.travel();
    if (this.strikes('crashes', weight / 2)) this.dead = true;
    if (this.dead) throw new InjectedFault('The function died.');
    if (this.strikes('lostReplies', weight)) throw new InjectedFault(`The reply to ${operation} was lost.`);
    return reply;
  }
}
