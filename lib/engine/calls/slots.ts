import type { Join } from '../../define/join';
import type { Wiring } from '../contracts/wiring';

const DEFAULT_CONCURRENCY = 32;

/** Counts the calls of the join function that are being awaited. */
export class Slots {
  private taken = 0;
  private waiting: (() => void)[] = [];

  constructor(readonly limit: number) {}

  get areFull(): boolean {
    return this.taken >= this.limit;
  }

  /** Resolves when a call ends. Another may take its slot first. */
  released(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  async holdFor<T>(pending: Promise<T>): Promise<T> {
    this.taken += 1;
    try {
      return await pending;
    } finally {
      this.taken -= 1;
      for (const wake of this.waiting.splice(0)) wake();
    }
  }
}

/** A window's function may count on being called in turn, unless a retry could put it out of turn anyway. */
function defaultConcurrency({ matching, retryForMs }: Join): number {
  return matching.kind === 'window' && !matching.early && retryForMs === undefined ? 1 : DEFAULT_CONCURRENCY;
}

const slotsByProcess = new WeakMap<Wiring, Slots>();

/** The user's limit holds for all that a process runs at once. */
export function slotsFor(engine: Wiring): Slots {
  const { concurrency } = engine.join;
  if (concurrency === undefined) return new Slots(defaultConcurrency(engine.join));
  if (!slotsByProcess.has(engine)) slotsByProcess.set(engine, new Slots(concurrency));
  return slotsByProcess.get(engine)!;
}
