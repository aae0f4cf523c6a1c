import { batches, concurrently, groupBy } from '../../common/batching';
import type { Entry } from '../../state/entry';
import { STORE_CONCURRENCY } from '../../state/table';
import type { Blocks } from './emit';
import type { Firing } from './kind';

/** What they find, of up to 1 MiB each, may be in memory together. */
const ENTRIES_PER_BLOCK = 100;

/** Asks `find` about each key's entries, many keys at once, and gathers the answers. */
export async function forEachKey<Found>(
  entries: readonly Entry[],
  find: (ofOneKey: Entry[]) => Promise<readonly Found[]>,
): Promise<Found[]> {
  const found: Found[] = [];
  await concurrently([...groupBy(entries, ({ token }) => token).values()], STORE_CONCURRENCY, async (ofOneKey) => {
    found.push(...(await find(ofOneKey)));
  });
  return found;
}

/**
 * Decides entries, given key after key, by what the table holds. `lookUp` reads for a block of them, and gives the way
 * to act on each. An entry counts as one call, so the work resumes at any of them.
 */
export async function decideByLookUp(
  { fence, pace }: Firing,
  due: Blocks,
  lookUp: (block: Entry[]) => Promise<(entry: Entry, sent: number) => Promise<void> | undefined>,
): Promise<void> {
  let [counted, started, done] = ['', '', 0];
  const isToDo = ({ token }: Entry): boolean => {
    if (token !== counted) [counted, done] = [token, pace.callsDoneBefore(token)];
    return done-- <= 0;
  };
  for await (const piece of due) {
    for (const block of batches(piece.filter(isToDo), ENTRIES_PER_BLOCK)) {
      const act = await lookUp(block);
      await fence.assertCurrent();
      for (const entry of block) {
        if (entry.token !== started) {
          pace.startKey((started = entry.token));
          pace.skip(Infinity);
        }
        await act(entry, pace.startCall());
      }
    }
  }
}
