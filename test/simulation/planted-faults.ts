import type { Ports } from '../../lib/engine/contracts/ports';
import type { Role } from '../../lib/local/simulated-deployment';
import type { Store } from '../../lib/state/store';

// Each breaks one rule of the protocol, by bending what an invocation's store does. The simulation must notice.

const bend =
  (only: Role, changes: (store: Store) => Partial<Store>) =>
  (ports: Ports, role: Role): Ports =>
    role === only ? { ...ports, store: { ...ports.store, ...changes(ports.store) } } : ports;

export const PLANTED_FAULTS = {
  /** Firing does not wait for ingests. The frontier still does, so only the race itself can show it. */
  noHold: bend('ingest', (store) => ({
    put: (item, condition) =>
      store.put(
        item.pk === 'ledger' ? { ...item, batch: String(item.batch).replace('holdAt', 'ignored') } : item,
        condition,
      ),
  })),

  /** An ingest goes by the line that it read before its hold. */
  lineBeforeHold: bend('ingest', (store) => {
    let control;
    return { get: async (key) => (key.pk === 'control' ? (control ??= await store.get(key)) : store.get(key)) };
  }),

  /** A tick goes by the holds that it read before publishing the line. */
  holdsBeforeLine: bend('watermark', (store) => {
    let ledger;
    return {
      query: async (query) => (query.pk === 'ledger' ? (ledger ??= await store.query(query)) : store.query(query)),
    };
  }),

  /** A step's commit is held back until its deletes have begun. */
  deleteBeforeCommit: bend('watermark', (store) => {
    let [planned, commit] = [false, undefined as (() => Promise<unknown>) | undefined];
    const afterCommit = async <T>(call: () => Promise<T>) => {
      const pending = commit;
      commit = undefined;
      await pending?.();
      return call();
    };
    return {
      async put(item, condition) {
        const hasPlan = String(item.cursor).includes('"plan"');
        if (item.cursor === undefined || hasPlan || !planned) {
          planned ||= hasPlan;
          return afterCommit(() => store.put(item, condition));
        }
        [planned, commit] = [false, () => store.put(item, condition)];
        return true;
      },
      async batchWrite(writes) {
        const unprocessed = await store.batchWrite(writes);
        return unprocessed.length > 0 ? unprocessed : afterCommit(async () => unprocessed);
      },
    };
  }),

  /** The ids of consumed elements are forgotten. */
  noDeduplication: bend('watermark', (store) => ({
    query: async (query) => (query.pk.startsWith('seen#') ? { items: [] } : store.query(query)),
  })),
};

export type PlantedFault = keyof typeof PLANTED_FAULTS;
