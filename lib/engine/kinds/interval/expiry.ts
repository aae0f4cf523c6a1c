import { concurrently } from '../../../common/batching';
import { otherSide, SIDES } from '../../../common/side';
import { type JoinType, reportsUnmatched } from '../../../define/join';
import { type Bounds, disposableAt, partnerRange, settledAt } from '../../../rules/bounds';
import { type Entry, identityOf, sortedAndDistinct } from '../../../state/entry';
import { allPartners, elementKeys, firstTimestampsIn, markKey, readElements } from '../../../state/interval-elements';
import { entriesOf, type Segment } from '../../../state/segments';
import type { ItemKey } from '../../../state/store';
import { STORE_CONCURRENCY, type Table } from '../../../state/table';
import { conditionHolds } from '../condition';
import { callAlone, intervalOccasion } from '../emit';
import type { Firing, KeyInput } from '../kind';
import { decideByLookUp, forEachKey } from '../look-ups';

/** A reminder's `tag`: look for the element's partner, delete the element, or both. */
const [JUDGE, DELETE] = [1, 2];

/** The reminder that deletes an element, whose items `locator` finds. */
export function deletionOf(entry: Entry, locator: string, bounds: Bounds, type: JoinType): Entry {
  const { side, key, token, timestamp, id } = entry;
  const filedAt = disposableAt(bounds, side, timestamp, reportsUnmatched(type, otherSide(side)));
  return { side, key, token, timestamp, filedAt, id, sentAt: 0, json: locator, tag: DELETE, value: undefined };
}

/** The reminders that will end the stay of an element that is on time. */
export function remindersFor(entry: Entry, locator: string, bounds: Bounds, type: JoinType): Entry[] {
  const deletion = deletionOf(entry, locator, bounds, type);
  if (!reportsUnmatched(type, entry.side)) return [deletion];
  const filedAt = settledAt(bounds, entry.side, entry.timestamp);
  return filedAt === deletion.filedAt
    ? [{ ...deletion, tag: JUDGE | DELETE }]
    : [{ ...deletion, filedAt, tag: JUDGE }, deletion];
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

/** The elements that the reminders name and that have no partner. A condition needs both elements to tell. */
async function unmatchedAmong(firing: Firing, bounds: Bounds, reminders: readonly Entry[]): Promise<Entry[]> {
  const { table, join } = firing.engine;
  if (!join.condition)
    return readElements(table, await forEachKey(reminders, (ofOneKey) => withoutPartner(table, bounds, ofOneKey)));
  const unmatched: Entry[] = [];
  await concurrently(await readElements(table, reminders), STORE_CONCURRENCY, async (element) => {
    const { token, side, timestamp } = element;
    for await (const partner of allPartners(table, token, otherSide(side), partnerRange(bounds, side, timestamp)))
      if ((await conditionHolds(firing, element, partner.entry)) !== false) return;
    unmatched.push(element);
  });
  return unmatched;
}

/** Sends the elements that no partner can reach any more, and that have none. */
export function judge(firing: Firing, bounds: Bounds, keys: readonly KeyInput[]): Promise<void> {
  const due = keys.flatMap(({ entries }) => sortedAndDistinct(entries!.filter(({ tag }) => tag & JUDGE)));
  const nameOf = (entry: Entry): string => entry.token + identityOf(entry);
  return decideByLookUp(firing, [due], async (reminders) => {
    const unmatched = new Map((await unmatchedAmong(firing, bounds, reminders)).map((entry) => [nameOf(entry), entry]));
    return (reminder, sent) => {
      const element = unmatched.get(nameOf(reminder));
      return element && callAlone(firing, intervalOccasion(element), element, sent);
    };
  });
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
