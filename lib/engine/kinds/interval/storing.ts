import { concurrently, groupBy } from '../../../common/batching';
import type { Entry } from '../../../state/entry';
import { readSmallElement, storedElement } from '../../../state/interval-elements';
import type { Item } from '../../../state/store';
import { STORE_CONCURRENCY } from '../../../state/table';
import { file } from '../filing';
import type { Invocation } from '../kind';
import { firstCopies, noteRepeat } from '../repeats';

/**
 * Writes elements under their keys, with the reminders that will end their stay, `order` saying which go first.
 * Resolves to the elements as the table has them: of two with one id and timestamp, the one that came first.
 */
export async function storeElements(
  invocation: Invocation,
  entries: readonly Entry[],
  remindersFor: (entry: Entry, locator: string) => Entry[],
  order: 'remindersFirst' | 'remindersLast',
): Promise<Entry[]> {
  const { engine } = invocation;
  const { join, table } = engine;
  const elements = [...groupBy(entries, ({ token }) => token).values()]
    .flatMap((ofOneKey) => firstCopies(invocation, ofOneKey))
    .map((entry) => ({ entry, ...storedElement(entry, entry.filedAt - entry.timestamp) }));
  const remind = (): Promise<void> =>
    file(
      engine,
      elements.flatMap(({ entry, locator }) => remindersFor(entry, locator)),
      { holdsElements: false },
    );
  // Only an id of the user's can name two different elements, and only a single item can be written on a condition.
  const isGuarded = ({ entry, items }: { entry: Entry; items: readonly Item[] }): boolean =>
    join[entry.side].id !== undefined && items.length === 1;

  if (order === 'remindersFirst') await remind();
  await table.putAll(elements.flatMap((element) => (isGuarded(element) ? [] : element.items)));
  await concurrently(elements.filter(isGuarded), STORE_CONCURRENCY, async (element) => {
    if (await table.store.put(element.items[0]!, { kind: 'absent' })) return;
    const first = (await readSmallElement(table, element.items[0]!)) ?? element.entry;
    noteRepeat(invocation, first, element.entry);
    element.entry = { ...element.entry, json: first.json };
  });
  if (order === 'remindersLast') await remind();
  return elements.map(({ entry }) => entry);
}
