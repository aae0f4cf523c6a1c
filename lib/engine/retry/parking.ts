import { batches, concurrently, groupBy } from '../../common/batching';
import { MINUTE, SECOND } from '../../common/duration';
import { keyGroupOf } from '../../state/hashing';
import { type Parcel, readContents, writeParcel } from '../../state/retries';
import { STORE_CONCURRENCY, type Table } from '../../state/table';
import { type Call, contextOf, weightOfCall } from '../calls/call';
import { callFromText, type CallText, callToText } from '../calls/call-text';
import type { Wiring } from '../contracts/wiring';

type StoredCall = CallText & Pick<Call, 'sent' | 'failing'>;

export const PARCEL_WEIGHT = 1_000_000;

/** The wait doubles from a second to a minute, and after ten minutes grows slowly to five. */
function delayOf({ failing }: Call, now: number): number {
  if (!failing) return 0;
  const ageMs = now - failing.since;
  const longestMs = Math.min(5 * MINUTE, Math.max(MINUTE, Math.ceil(ageMs / 10)));
  return Math.max(0, Math.min(Math.max(SECOND, ageMs), longestMs, failing.until - now));
}

/** Gathers calls that are to be run later, and puts them in the table. */
export class Parking {
  private gathered: { readonly call: Call; readonly delayMs: number }[] = [];
  private weight = 0;

  constructor(private readonly engine: Wiring) {}

  get full(): boolean {
    return this.weight >= 4 * PARCEL_WEIGHT;
  }

  /** A call that has just failed waits for its back-off. Any other is due at once. */
  add(call: Call, hasJustFailed = false): void {
    this.gathered.push({ call, delayMs: hasJustFailed ? delayOf(call, this.engine.ports.clock.now()) : 0 });
    this.weight += weightOfCall(call);
  }

  async write(): Promise<void> {
    const { gathered } = this;
    if (gathered.length === 0) return;
    const { table, ports, settings } = this.engine;
    [this.gathered, this.weight] = [[], 0];
    const groupOf = ({ occasion }: Call): number => keyGroupOf(occasion.token, settings.keyGroups);
    // Calls with about the same wait share a parcel, so that a long outage makes few.
    const alike = groupBy(gathered, ({ call, delayMs }) => `${groupOf(call)} ${Math.ceil(Math.log2(delayMs))}`);
    const parcels = [...alike.values()].flatMap((members) =>
      batches(members, Infinity, PARCEL_WEIGHT, ({ call }) => weightOfCall(call)),
    );
    const now = ports.clock.now();
    const writer = ports.uniqueId();
    await concurrently([...parcels.entries()], STORE_CONCURRENCY, ([index, members]) => {
      const calls = members.map(({ call }) => call);
      const stored = calls.map((call): StoredCall => ({ ...callToText(call), sent: call.sent, failing: call.failing }));
      const failingSince = Math.min(...calls.map(({ failing }) => failing?.since ?? Infinity));
      const parcel = {
        name: `${writer}.${String(index).padStart(4, '0')}`,
        group: groupOf(calls[0]!),
        dueAt: now + Math.max(...members.map(({ delayMs }) => delayMs)),
        calls: calls.length,
        leastTimestamp: Math.min(...calls.map((call) => contextOf(call).timestamp)),
        failingSince: failingSince < Infinity ? failingSince : undefined,
      };
      return writeParcel(table, parcel, JSON.stringify(stored));
    });
  }
}

export async function callsIn(table: Table, parcel: Parcel): Promise<Call[]> {
  const stored = JSON.parse((await readContents(table, parcel)) ?? '[]') as StoredCall[];
  return stored.map(({ sent, failing, ...text }) => ({ ...callFromText(text), sent, failing }));
}
