import type { InputQueue, OutputQueue, Ports } from '../engine/contracts/ports';
import { type Item, itemBytes, type ItemKey, type Store, TTL_ATTRIBUTE } from '../state/store';
import { ASSUMPTIONS } from './prices';

export interface Units {
  readUnits: number;
  writeUnits: number;
}

/** What AWS bills by. */
export interface Usage extends Units {
  standardRequests: number;
  fifoRequests: number;
  /** Calls that the functions make themselves. */
  calls: number;
  invocations: number;
  /** Memory times the time spent waiting for calls. */
  waitingGigabyteSeconds: number;
  cpuSeconds: number;
  /** Size times lifetime, of the items that are left for DynamoDB to expire. */
  expiringByteSeconds: number;
}

export function noUsage(): Usage {
  return {
    readUnits: 0,
    writeUnits: 0,
    standardRequests: 0,
    fifoRequests: 0,
    calls: 0,
    invocations: 0,
    waitingGigabyteSeconds: 0,
    cpuSeconds: 0,
    expiringByteSeconds: 0,
  };
}

export const READ_UNIT_BYTES = 4096;

const units = (bytes: number, unitBytes: number): number => Math.max(1, Math.ceil(bytes / unitBytes));
const readUnits = (bytes: number): number => units(bytes, READ_UNIT_BYTES);
const writeUnits = (bytes: number): number => units(bytes, 1024);

/** Each 64 KB of a request is billed as a request. */
export const queueRequests = (bytes: number): number => units(bytes, 64 * 1024);

const nameOf = ({ pk, sk }: ItemKey): string => `${pk}\0${sk}`;

/** Counts what passes through some ports. It must see every write to the table, since a delete is billed by the item's size. */
export class Meter {
  usage = noUsage();
  /** By partition key. */
  partitions = new Map<string, Units>();
  private readonly sizes = new Map<string, number>();

  reset(): void {
    this.usage = noUsage();
    this.partitions = new Map();
  }

  wrap(ports: Ports): Ports {
    const input = (queue: InputQueue): InputQueue => ({
      depth: () => {
        this.usage.calls += 1;
        this.usage.standardRequests += 1;
        return queue.depth();
      },
    });
    const output = (queue: OutputQueue, kind: 'standardRequests' | 'fifoRequests'): OutputQueue => ({
      sendBatch: (messages) => {
        this.usage.calls += 1;
        this.usage[kind] += queueRequests(messages.reduce((bytes, { body }) => bytes + Buffer.byteLength(body), 0));
        return queue.sendBatch(messages);
      },
    });
    return {
      ...ports,
      store: this.wrapStore(ports.store, () => ports.clock.now()),
      inputs: { left: input(ports.inputs.left), right: input(ports.inputs.right) },
      results: output(ports.results, 'fifoRequests'),
      late: output(ports.late, 'standardRequests'),
      rejected: output(ports.rejected, 'standardRequests'),
      work: output(ports.work, 'standardRequests'),
    };
  }

  wrapStore(store: Store, now: () => number): Store {
    const charge = (pk: string, kind: keyof Units, amount: number): void => {
      this.usage[kind] += amount;
      if (!this.partitions.has(pk)) this.partitions.set(pk, { readUnits: 0, writeUnits: 0 });
      this.partitions.get(pk)![kind] += amount;
    };
    const read = (pk: string, bytes: number): void => {
      this.usage.calls += 1;
      charge(pk, 'readUnits', readUnits(bytes));
    };
    // A write is billed by the larger of the old item and the new, whether or not its condition holds.
    const write = (key: ItemKey, item: Item | undefined, applied: boolean): void => {
      const name = nameOf(key);
      const bytes = item ? itemBytes(item) : 0;
      charge(key.pk, 'writeUnits', writeUnits(Math.max(bytes, this.sizes.get(name) ?? 0)));
      if (!applied) return;
      if (item) this.sizes.set(name, bytes);
      else this.sizes.delete(name);
      const expiresAt = item?.[TTL_ATTRIBUTE];
      if (typeof expiresAt === 'number')
        this.usage.expiringByteSeconds += (bytes + ASSUMPTIONS.itemOverheadBytes) * (expiresAt - now() / 1000);
    };
    const writeOne = (key: ItemKey, item: Item | undefined) => (applied: boolean) => {
      this.usage.calls += 1;
      write(key, item, applied);
      return applied;
    };
    return {
      async get(key) {
        const item = await store.get(key);
        read(key.pk, item ? itemBytes(item) : 0);
        return item;
      },
      batchGet: async (keys) => {
        const reply = await store.batchGet(keys);
        this.usage.calls += 1;
        // An item that is absent costs a unit too.
        this.usage.readUnits += keys.length - reply.items.length - reply.unprocessed.length;
        for (const item of reply.items) charge(item.pk, 'readUnits', readUnits(itemBytes(item)));
        return reply;
      },
      async query(query) {
        const page = await store.query(query);
        read(
          query.pk,
          page.items.reduce((bytes, item) => bytes + itemBytes(item), 0),
        );
        return page;
      },
      put: (item, condition) => store.put(item, condition).then(writeOne(item, item)),
      delete: (key, condition) => store.delete(key, condition).then(writeOne(key, undefined)),
      batchWrite: async (writes) => {
        const unprocessed = await store.batchWrite(writes);
        const undone = new Set(unprocessed.map((left) => nameOf('put' in left ? left.put : left.delete)));
        this.usage.calls += 1;
        for (const done of writes) {
          const key = 'put' in done ? done.put : done.delete;
          if (!undone.has(nameOf(key))) write(key, 'put' in done ? done.put : undefined, true);
        }
        return unprocessed;
      },
    };
  }
}
