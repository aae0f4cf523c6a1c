import type { Ports } from '../../lib/engine/ports';
import { assemble } from '../../lib/state/blob';
import { decodeEntries, inTimeOrder, type Entry } from '../../lib/state/entry';
import { unpack } from '../../lib/state/format';
import type { Item } from '../../lib/state/store';

export interface Filed extends Entry {
  /** It came at or behind the watermark `filedAt`, and waits in an inbox. */
  straggler: boolean;
}

/**
 * Watches where ingests file each element, which is the one thing that a race may rightly decide. It sees nothing of
 * what firings do, so an element that is filed and then overlooked is caught.
 */
export class FilingSpy {
  /** By event id: the copy that takes effect. */
  readonly filed = new Map<string, Filed>();
  /** An interval join's stored elements. */
  readonly stored = new Set<string>();
  private readonly parts = new Map<string, Item>();

  wrap = (ports: Ports): Ports => {
    const store = Object.create(ports.store);
    store.batchWrite = (writes) => {
      for (const write of writes) if (write.put?.n > 0) this.see(write.put);
      return ports.store.batchWrite(writes);
    };
    return { ...ports, store };
  };

  private see(item: Item) {
    const shelf = item.pk.split('#')[0];
    if (!['buffer', 'inbox', 'key'].includes(shelf)) return;
    let { data } = item;
    if (item.parts) {
      this.parts.set(item.pk + item.sk, item);
      const siblings = [...this.parts].filter(([name]) => name.startsWith(item.pk + item.sk.slice(0, -3)));
      data = assemble(siblings.sort().map(([, part]) => part))[0].data!;
      if (!data) return;
    }
    const text = unpack(data as Uint8Array);
    if (shelf === 'key') return void this.stored.add(JSON.parse(String(text).split('\n')[1]).id);
    for (const entry of decodeEntries(text)) {
      const { id } = JSON.parse(entry.json);
      const known = this.filed.get(id);
      const straggler = shelf === 'inbox';
      if (!known || (Number(straggler) - Number(known.straggler) || inTimeOrder(entry, known)) < 0)
        this.filed.set(id, { ...entry, straggler });
    }
  }
}
