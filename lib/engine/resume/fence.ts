import {
  type Cursor,
  type CursorName,
  readCursor,
  replaceCursor,
  type StoredCursor,
  type Suspects,
} from '../../state/cursor';
import type { Wiring } from '../contracts/wiring';

/** Another firing has moved the cursor. What this one has read may be half deleted, so it must send nothing more. */
export class Overtaken extends Error {}

/** One firing's claim on a key group's cursor. */
export class Fence {
  /** Set if the firing before this one never gave up its lease, with the calls that it had said it was making. */
  readonly death?: { readonly suspects?: Suspects };
  private leased = false;

  private constructor(
    private readonly engine: Wiring,
    private readonly group: CursorName,
    private readonly deadline: number,
    private stored: StoredCursor,
  ) {
    if (stored.cursor.leaseUntil > 0) this.death = { suspects: stored.cursor.suspects };
    this.amend({ suspects: undefined });
  }

  /** Reads the cursor, unless it was just `surveyed`. Resolves to nothing if another firing holds the lease. */
  static async open(
    engine: Wiring,
    group: CursorName,
    deadline: number,
    surveyed?: StoredCursor,
  ): Promise<Fence | undefined> {
    // One that is out of date fails the first write, which comes before any effect.
    const stored = surveyed ?? (await readCursor(engine.table, group));
    return stored.cursor.leaseUntil > engine.ports.clock.now() ? undefined : new Fence(engine, group, deadline, stored);
  }

  get cursor(): Cursor {
    return this.stored.cursor;
  }

  /** Changes the cursor and holds the lease. */
  keep(change: Partial<Cursor>): Promise<void> {
    return this.save({ ...change, leaseUntil: this.deadline });
  }

  /** Notes the calls that are about to run, until the next change, and holds the lease no longer than `until`. */
  keepWith(suspects: Suspects, until: number): Promise<void> {
    return this.save({ suspects, leaseUntil: Math.min(until, this.deadline) });
  }

  /** A change that can wait for the next write. */
  amend(change: Partial<Cursor>): void {
    this.stored = { ...this.stored, cursor: { ...this.cursor, ...change } };
  }

  /** Changes the cursor and gives up the lease. */
  leave(change: Partial<Cursor>): Promise<void> {
    return this.save({ ...change, leaseUntil: 0 });
  }

  async release(): Promise<void> {
    if (this.leased) await this.leave({});
  }

  /** Call it between reading state and sending anything made from it. */
  async assertCurrent(): Promise<void> {
    const { version } = await readCursor(this.engine.table, this.group);
    if (version !== this.stored.version) throw new Overtaken();
  }

  private async save(change: Partial<Cursor>): Promise<void> {
    const { table, ports } = this.engine;
    const next = { cursor: { ...this.cursor, suspects: undefined, ...change }, version: ports.uniqueId() };
    if (!(await replaceCursor(table, this.group, this.stored.version, next.version, next.cursor)))
      throw new Overtaken();
    this.stored = next;
    this.leased = next.cursor.leaseUntil > 0;
  }
}
