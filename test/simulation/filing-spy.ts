import type { Ports } from '../../lib/engine/contracts/ports';
import { assemble } from '../../lib/state/blob';
import { decodeEntries, type Entry, inTimeOrder } from '../../lib/state/entry';
import { unpack } from '../../lib/state/format';
import type { Item } from '../../lib/state/store';

export interface Filed extends Entry {
  /** It came at or behind the watermark `filedAt`, and went to an inbox. */
  straggler: boolean;
  segment: string;
}

/**
 * Watches the two things that a race may rightly decide: where ingests file each element, and the order in which steps
 * take up stragglers. It sees nothing else of what firings do, so an element that is filed and then overlooked is caught.
 */
export class FilingSpy {
  /** An interval join's stored elements. */
  readonly stored = new Set<string>();
  private readonly copies = new Map<string, Filed[]>();
  private readonly takenAtStep = new Map<string, number>();
  private readonly parts = new Map<string, Item>();

  constructor(private readonly isInterval: boolean) {}

  wrap = (ports: Ports): Ports => {
    const store = Object.create(ports.store);
    store.batchWrite = (writes) => {
      for (const write of writes) if (write.put?.n > 0) this.see(write.put);
      return ports.store.batchWrite(writes);
    };
    store.put = async (item, condition) => {
      const written = await ports.store.put(item, condition);
      const { plan, steps } = JSON.parse((written && item.cursor) || '{}');
      for (const name of plan?.inbox ?? [])
        if (!this.takenAtStep.has(item.pk.split('#')[1] + name))
          this.takenAtStep.set(item.pk.split('#')[1] + name, steps);
      return written;
    };
    return { ...ports, store };
  };

  /** By event id, in the order in which they take effect: the first copy of each element. */
  filed(): Map<string, Filed> {
    const step = ({ straggler, segment }: Filed) => (straggler ? (this.takenAtStep.get(segment) ?? 1e9) : -1);
    // Stragglers at a watermark come after the on-time elements of that millisecond.
    const inEffectOrder = (a: Filed, b: Filed) => a.filedAt - b.filedAt || step(a) - step(b) || inTimeOrder(a, b);
    const first = [...this.copies].map(([id, copies]) => [id, copies.sort(inEffectOrder)[0]] as const);
    return new Map(first.sort(([, a], [, b]) => inEffectOrder(a, b)));
  }

  private see(item: Item) {
    const [shelf, group] = item.pk.split('#');
    if (!['buffer', 'inbox', 'late', 'key'].includes(shelf)) return;
    if (item.parts) this.parts.set(item.pk + item.sk, item);
    const siblings = [...this.parts].filter(([name]) => name.startsWith(item.pk + item.sk.slice(0, -3))).sort();
    const [{ data, name }] = assemble(item.parts ? siblings.map(([, part]) => part) : [item]);
    if (!data) return;
    const text = unpack(data);
    if (shelf === 'key') return void this.stored.add(JSON.parse(String(text).split('\n')[1]).id);
    for (const entry of decodeEntries(text)) {
      const { id } = JSON.parse(entry.json);
      if (this.isInterval) this.stored.add(id);
      else
        this.copies.set(id, [
          ...(this.copies.get(id) ?? []),
          { ...entry, straggler: shelf === 'inbox', segment: group + name },
        ]);
    }
  }
}
