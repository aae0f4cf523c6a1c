import { END_OF_TIME } from '../../rules/time/instant';
import type { Entry } from '../../state/entry';
import { type KeyState, openKeyStates } from '../../state/key-state';
import { entriesOf, readSegments, type Shelf } from '../../state/segments';
import { STORE_LIMITS } from '../../state/store';
import type { JoinState } from './join-state';

/** About what a key with one small element takes. */
const KEY_STATE_BYTES = 500;

/** Reads what key groups hold, until it has read about `budgetBytes`, counted as the engine weighs elements. */
export class GroupReader {
  /** False once a read was cut short. */
  complete = true;

  constructor(
    private readonly state: JoinState,
    private budgetBytes: number,
  ) {}

  /** What a group's segments hold that no firing is done with. */
  async *entries(group: number): AsyncGenerator<Entry[]> {
    yield* this.arrivals(group);
    yield* this.buffer(group);
  }

  /** The elements that wait for the next firing, whatever the watermark. */
  async *arrivals(group: number, wanted?: (token: string) => boolean): AsyncGenerator<Entry[]> {
    const { arrivals } = this.state.engine.kind;
    if (arrivals) yield* this.shelf(arrivals.shelf, group, wanted);
  }

  /** The elements that wait for the watermark, or their reminders if each has an item. */
  async *buffer(group: number, wanted?: (token: string) => boolean): AsyncGenerator<Entry[]> {
    const { kind } = this.state.engine;
    const { firedThrough } = this.state.groups[group]!.cursor;
    const { hasElementItems } = this;
    // A segment stays until its last entry is spent. An entry with no JSON only wakes a key.
    const isUnspent = ({ filedAt }: Entry): boolean =>
      kind.disposableAt({ first: filedAt, last: filedAt }) > firedThrough;
    for await (const entries of this.shelf('buffer', group, wanted)) {
      yield entries.filter((entry) => isUnspent(entry) && (hasElementItems || entry.json !== ''));
    }
  }

  async *shelf(shelf: Shelf, group: number, wanted?: (token: string) => boolean): AsyncGenerator<Entry[]> {
    // Nothing in a group can be due if its shelves are empty.
    if (this.state.groups[group]!.dueAt === Infinity || !this.spend(0)) return;
    for await (const segment of readSegments(this.state.engine.table, shelf, group, END_OF_TIME)) {
      if (!this.spend(segment.weight)) return;
      yield entriesOf(segment, -Infinity, Infinity, wanted);
    }
  }

  /** The keys that have an open window, where windows are kept by key. */
  async *keyStates(group: number): AsyncGenerator<KeyState> {
    if (!this.hasKeyStates || !this.spend(0)) return;
    let isFirstPage = true;
    for await (const states of openKeyStates(this.state.engine.table, group)) {
      // A page that has a next one was full, even if only of closed keys.
      if (!isFirstPage && !this.spend(STORE_LIMITS.pageBytes)) return;
      isFirstPage = false;
      this.budgetBytes -= states.length * KEY_STATE_BYTES;
      yield* states;
    }
  }

  /** Each element has an item under its key, as in an interval join that is not packed. */
  get hasElementItems(): boolean {
    return this.state.engine.kind.finishInbox !== undefined;
  }

  get hasKeyStates(): boolean {
    return this.state.engine.kind.arrivals?.wait === true;
  }

  private spend(bytes: number): boolean {
    if (this.budgetBytes <= 0) return (this.complete = false);
    this.budgetBytes -= bytes;
    return true;
  }
}
