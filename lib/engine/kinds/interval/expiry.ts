import { batches, concurrently, groupBy } from '../../../common/batching';
import { otherSide, SIDES } from '../../../common/side';
import { type JoinType, reportsUnmatched } from '../../../define/join';
import { type Bounds, disposableAt, partnerRange, settledAt } from '../../../rules/bounds';
import { type Entry, identityOf, sortedAndDistinct } from '../../../state/entry';
import { elementKeys, firstTimestampsIn, markKey, readElements } from '../../../state/interval-elements';
import { entriesOf, type Segment } from '../../../state/segments';
import type { ItemKey } from '../../../state/store';
import { STORE_CONCURRENCY, type Table } from '../../../state/table';
import { emitAlone } from '../emit';
import type { Firing, KeyInput } from '../kind';
import { intervalOccasion } from './probe';

/** A reminder's `tag`: look for the element's partner, delete the element, or both. */
const [JUDGE, DELETE] = [1, 2];

/** Their elements, of up to 1 MiB each, may be in memory together. */
const REMINDERS_PER_BLOCK = 100;

/** The reminders that will end an element's stay in the table. */
export function remindersFor(entry: Entry, locator: string, bounds: Bounds, type: JoinType): Entry[] {
  const { side, key, token, timestamp, id } = entry;
  const remind = (filedAt: number, tag: number): Entry => ({
    side,
    key,
    token,
    timestamp,
    filedAt,
    id,
    sentAt: 0,
    json: locator,
    tag,
    value: undefined,
  });
  const deleteAt = disposableAt(bounds, side, timestamp, reportsUnmatched(type, otherSide(side)));
  if (!reportsUnmatched(type, side)) return [remind(deleteAt, DELETE)];
  const judgeAt = settledAt(bounds, side, timestamp);
  return judgeAt === deleteAt ? [remind(judgeAt, JUDGE | DELETE)] : [remind(judgeAt, JUDGE), remind(deleteAt, DELETE)];
}

/** Those of one key's reminders whose element has no partner in the table. */
async function withoutPartner(table: Table, bounds: Bounds, reminders: readonly Entry[]): Promise<Entry[]> {
  const unmatched: Entry[] = [];
  for (const side of SIDES) {
    const own = reminders.filter((reminder) => reminder.side === side);
    let partners = { timestamps: [] as number[], all: false };
    for (const [index, reminder] of own.entries()) {
      const { from, to } = partnerRange(bounds, side, reminder.timestamp);
      if (!partners.all && !(partners.timestamps.at(-1)! >= from)) {
        // Looking past this element's range lets one answer serve many elements.
        const range = { from, to: partnerRange(bounds, side, own.at(-1)!.timestamp).to };
        partners = await firstTimestampsIn(table, reminder.token, otherSide(side), range, own.length - index);
      }
      if (!partners.timestamps.some((timestamp) => timestamp >= from && timestamp <= to)) unmatched.push(reminder);
    }
  }
  return unmatched;
}

/** Sends the elements that no partner can reach any more, and that have none. Each reminder counts as a call. */
export async function judge(firing: Firing, bounds: Bounds, keys: readonly KeyInput[]): Promise<void> {
  const { engine, fence, pace } = firing;
  const due = keys.flatMap(({ token, entries }) =>
    sortedAndDistinct(entries!.filter(({ tag }) => tag & JUDGE)).slice(pace.callsDoneBefore(token)),
  );
  let token: string | undefined;
  for (const block of batches(due, REMINDERS_PER_BLOCK)) {
    const unmatched: Entry[] = [];
    await concurrently(
      [...groupBy(block, (reminder) => reminder.token).values()],
      STORE_CONCURRENCY,
      async (reminders) => {
        unmatched.push(...(await withoutPartner(engine.table, bounds, reminders)));
      },
    );
    const stored = await readElements(engine.table, unmatched);
    await fence.assertCurrent();
    const elements = new Map(stored.map((element) => [element.token + identityOf(element), element]));
    for (const reminder of block) {
      if (reminder.token !== token) {
        pace.startKey((token = reminder.token));
        pace.skip(Infinity);
      }
      const element = elements.get(token + identityOf(reminder));
      if (element) await emitAlone(firing, intervalOccasion(element), [[element]]);
      else pace.startCall();
    }
  }
}

export function deleteExpired({ engine }: Firing, segments: readonly Segment[]): Promise<void> {
  const keys = new Map<string, ItemKey>();
  for (const reminder of segments.flatMap((segment) => entriesOf(segment))) {
    if (!(reminder.tag & DELETE)) continue;
    const hasMark = engine.join.type === 'semi' && reminder.side === 'left';
    for (const key of hasMark ? [...elementKeys(reminder), markKey(reminder)] : elementKeys(reminder))
      keys.set(key.pk + key.sk, key);
  }
  return engine.table.deleteAll([...keys.values()]);
}
