import { bySide } from '../common/side';
import type { OutputQueue, Ports } from '../engine/contracts/ports';
import { createEngine } from '../engine/engine';
import type { Engine } from '../engine/kinds/kind';
import type { OutputName } from './simulated-conditions';

/** Ports that pass each call to whichever are current. */
function forwarding(current: () => Ports): Ports {
  const queue = (name: OutputName | 'followers'): OutputQueue => ({
    sendBatch: (messages) => current()[name]!.sendBatch(messages),
  });
  return {
    store: {
      get: (key) => current().store.get(key),
      query: (query) => current().store.query(query),
      put: (item, condition) => current().store.put(item, condition),
      delete: (key, condition) => current().store.delete(key, condition),
      batchGet: (keys) => current().store.batchGet(keys),
      batchWrite: (writes) => current().store.batchWrite(writes),
    },
    clock: { now: () => current().clock.now(), sleep: (ms) => current().clock.sleep(ms) },
    inputs: bySide((side) => ({ depth: () => current().inputs[side].depth() })),
    results: queue('results'),
    late: queue('late'),
    rejected: queue('rejected'),
    work: queue('work'),
    followers: current().followers && queue('followers'),
    uniqueId: () => current().uniqueId(),
  };
}

/** One of Lambda's execution environments. Its engine, and so all that the engine caches, outlasts an invocation. */
export class SimulatedProcess {
  readonly engine: Engine;
  /** Those of the invocation that is running, or that ran last. */
  ports: Ports;

  constructor(
    { join, ports, settings }: Engine,
    readonly startedAt: number,
  ) {
    this.ports = ports;
    this.engine = createEngine(
      join,
      forwarding(() => this.ports),
      settings,
    );
  }
}
