import { type Cursor, readCursor, replaceCursor, type StoredCursor } from '../../state/cursor';
import type { Wiring } from '../contracts/wiring';

/** Another firing has moved the cursor. What this one has read may be half deleted, so it must send nothing more. */
export class Overtaken extends Error {}

/** One firing's claim on a key group's cursor. */
export class Fence {
  private leased = false;

  private constructor(
    private readonly engine: Wiring,
    private readonly group: number,
    private readonly deadline: number,
    private stored: StoredCursor,
  ) {}

  /** Reads the cursor. Resolves to nothing if another firing holds the lease. */
  static async open(engine: Wiring, group: number, deadline: number): Promise<Fence | undefined> {
    const stored = await readCursor(engine.table, group);
    return stored.cursor.leaseUntil > engine.ports.clock.now() ? undefined : new Fence(engine, group, deadline, stored);
  }

  get cursor(): Cursor {
    return this.stored.cursor;
  }

  /** Changes the cursor and holds the lease. */
  keep(change: Partial<Cursor>): Promise<void> {
    return this.save({ ...change, leaseUntil: this.deadline });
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
    const next = { cursor: { ...this.cursor, ...change }, version: ports.uniqueId() };
    if (!(await replaceCursor(table, this.group, this.stored.version, next.version, next.cursor)))
      throw new Overtaken();
    this.stored = next;
    this.leased = next.cursor.leaseUntil > 0;
  }
}
