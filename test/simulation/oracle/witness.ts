import type { Ports } from '../../../lib/engine/contracts/ports';
import type { Role } from '../../../lib/local/simulated-deployment';
import { assemble } from '../../../lib/state/blob';
import type { Cursor } from '../../../lib/state/cursor';
import { decodeEntries, type Entry } from '../../../lib/state/entry';
import { unpack } from '../../../lib/state/format';
import { keyGroupOf, keyToken } from '../../../lib/state/hashing';
import type { LedgerEntry } from '../../../lib/state/ledger';
import type { Item, ItemKey } from '../../../lib/state/store';
import type { TickState } from '../../../lib/state/tick-state';

/** One writing of an element by an ingest. */
export interface Copy extends Pick<Entry, 'side' | 'timestamp' | 'filedAt' | 'sentAt' | 'id'> {
  shelf: string;
  /** Its key group, and its segment's name. */
  segment: string;
  writtenAt: number;
}

export interface Invocation {
  role: Role;
  startedAt: number;
  /** The closed lines that it read. */
  lines: number[];
}

export interface StepSeen {
  number: number;
  through: number;
  /** When the invocation that planned it began. It cannot have missed what was written before. */
  begunAt: number;
}

export interface Publication {
  at: number;
  line: number;
  state: TickState;
}

export interface BatchSeen extends LedgerEntry {
  writtenAt: number;
  /** When this version of the item was replaced or deleted. */
  goneAt: number;
  isRevoked?: boolean;
}

/**
 * Watches what a race may rightly decide: where ingests file each element, which step takes it up, and the lines that
 * ticks publish. It sees nothing else of what firings do, so an element that is filed and then overlooked is caught.
 */
export class Witness {
  /** By event id. */
  readonly copies = new Map<string, Copy[]>();
  /** The key, side and timestamp of each element for which an ingest wrote a reminder, as it does first. */
  readonly reminded = new Set<string>();
  readonly publications: Publication[] = [];
  readonly batches: BatchSeen[] = [];
  /** Each attempt to send a late record, by the record's id and watermark. */
  readonly lateSenders = new Map<string, (Invocation & { at: number })[]>();
  private readonly steps = new Map<number, StepSeen[]>();
  private readonly takenAtStep = new Map<string, number>();
  private readonly inLedger = new Map<string, BatchSeen>();
  private readonly writers = new WeakMap<Item, Invocation>();
  private readonly parts = new Map<string, Item>();

  constructor(
    private readonly keyGroups: number,
    private readonly now: () => number,
  ) {}

  /** Learns who makes each call. */
  wrapPorts = (ports: Ports, role: Role): Ports => {
    const invocation: Invocation = { role, startedAt: this.now(), lines: [] };
    const { store } = ports;
    const watched: Ports['store'] = {
      ...store,
      async get(key) {
        const item = await store.get(key);
        if (item?.pk === 'control') invocation.lines.push(Number(item.line));
        return item;
      },
      put: (item, condition) => (this.writers.set(item, invocation), store.put(item, condition)),
      batchWrite: (writes) => {
        for (const write of writes) if ('put' in write) this.writers.set(write.put, invocation);
        return store.batchWrite(writes);
      },
    };
    const sendBatch: Ports['late']['sendBatch'] = (messages) => {
      for (const { body } of messages) {
        const { id, watermark } = JSON.parse(body);
        append(this.lateSenders, `${id} ${watermark}`, { ...invocation, at: this.now() });
      }
      return ports.late.sendBatch(messages);
    };
    return { ...ports, store: watched, late: { sendBatch } };
  };

  /** Learns which calls take effect. */
  wrapServices = (ports: Ports): Ports => {
    const { store } = ports;
    const watched: Ports['store'] = {
      ...store,
      batchWrite: (writes) => {
        for (const write of writes) {
          if ('put' in write) this.seeElements(write.put);
          else this.seeGone(write.delete);
        }
        return store.batchWrite(writes);
      },
      put: async (item, condition) => {
        const isWritten = await store.put(item, condition);
        this.seeElements(item);
        if (isWritten) this.seeWritten(item);
        return isWritten;
      },
      delete: async (key, condition) => {
        const isDeleted = await store.delete(key, condition);
        if (isDeleted) this.seeGone(key, true);
        return isDeleted;
      },
    };
    return { ...ports, store: watched };
  };

  /** The number of the step that took a copy from its inbox. */
  stepThatTook({ segment }: Copy): number {
    return this.takenAtStep.get(segment) ?? Number.MAX_SAFE_INTEGER;
  }

  /** The first step of a key's group that went as far as `time`. */
  stepThrough(key: string, time: number): StepSeen | undefined {
    return this.steps.get(keyGroupOf(keyToken(key), this.keyGroups))?.find(({ through }) => through >= time);
  }

  private seeWritten(item: Item) {
    const at = this.now();
    if (item.pk === 'control') {
      const state = JSON.parse(String(unpack(item.data as Uint8Array)));
      this.publications.push({ at, line: Number(item.line), state });
    } else if (item.pk === 'ledger' && item.batch) {
      this.seeGone(item);
      const batch = { ...JSON.parse(String(item.batch)), held: item.held === 1, writtenAt: at, goneAt: Infinity };
      this.inLedger.set(item.sk, batch);
      this.batches.push(batch);
    } else if (/^cursor#\d+$/.test(item.pk)) {
      const group = Number(item.pk.split('#')[1]);
      const { plan, steps: number }: Cursor = JSON.parse(String(item.cursor));
      if (!plan || this.steps.get(group)?.at(-1)?.number === number) return;
      append(this.steps, group, { number, through: plan.through, begunAt: this.writers.get(item)!.startedAt });
      for (const name of plan.inbox)
        if (!this.takenAtStep.has(`${group} ${name}`)) this.takenAtStep.set(`${group} ${name}`, number);
    }
  }

  private seeGone({ pk, sk }: ItemKey, isRevoked = false) {
    const batch = pk === 'ledger' && this.inLedger.get(sk);
    if (batch && batch.goneAt === Infinity) Object.assign(batch, { goneAt: this.now(), isRevoked });
  }

  private seeElements(item: Item) {
    if (item.n === undefined || this.writers.get(item)?.role !== 'ingest') return;
    const [shelf, group] = item.pk.split('#');
    if (item.parts) this.parts.set(item.pk + item.sk, item);
    const siblings = [...this.parts].filter(([name]) => name.startsWith(item.pk + item.sk.slice(0, -3))).sort();
    const [{ data, name }] = assemble(item.parts ? siblings.map(([, part]) => part) : [item]);
    if (!data) return;
    const where = { shelf, segment: `${group} ${name}`, writtenAt: this.now() };
    if (shelf === 'key') {
      const { id, side, ts } = JSON.parse(String(unpack(data)).split('\n')[1]);
      return append(this.copies, id, { ...where, id, side, timestamp: ts, filedAt: ts, sentAt: 0 });
    }
    for (const { json, id, key, side, timestamp, filedAt, sentAt } of decodeEntries(unpack(data)))
      if (item.n === 0) this.reminded.add(`${key} ${side} ${timestamp}`);
      else append(this.copies, JSON.parse(json).id, { ...where, id, side, timestamp, filedAt, sentAt });
  }
}

function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}
