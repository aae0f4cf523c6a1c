import { concurrently, groupBy } from '../../../common/batching';
import { type AsOfRule, lookAheadMs, lookBackMs } from '../../../rules/as-of';
import { MAX_TIMESTAMP } from '../../../rules/time/instant';
import type { Entry } from '../../../state/entry';
import { entriesOf, type Segment } from '../../../state/segments';
import { STORE_CONCURRENCY } from '../../../state/table';
import { findVersions, stepOfVersion, versionItems, versionQuery } from '../../../state/versions';
import { forEachArrival } from '../by-key';
import { file, withinSpan } from '../filing';
import type { Firing, Step } from '../kind';

/** Every left element that is still to be decided at `watermark` is newer than this. */
const horizonAt = (rule: AsOfRule, watermark: number): number => watermark - lookAheadMs(rule);

/** The watermarks at which a version makes the older ones needless, and at which it is needless itself. */
function remindersFor(rule: AsOfRule, entry: Entry): Entry[] {
  const passedAt = entry.timestamp + lookAheadMs(rule);
  const times = new Set([passedAt, passedAt + lookBackMs(rule)].filter(Number.isFinite));
  return [...times].map((filedAt) => ({ ...entry, filedAt, id: '', sentAt: 0, json: '', tag: 0 }));
}

/** A table may be loaded with its whole history, of which only each key's last state can still be found. */
function withoutSuperseded(entries: readonly Entry[], horizon: number): Entry[] {
  const newestPassed = new Map<string, number>();
  for (const { token, timestamp } of entries)
    if (timestamp <= horizon) newestPassed.set(token, Math.max(timestamp, newestPassed.get(token) ?? -Infinity));
  return entries.filter(({ token, timestamp }) => timestamp >= (newestPassed.get(token) ?? -Infinity));
}

/** Puts the step's right elements under their keys. Only steps do so, or a retry could find another partner. */
export function storeVersions(firing: Firing, step: Step, rule: AsOfRule): Promise<void> {
  const { engine } = firing;
  return forEachArrival(firing, step, async (arrived) => {
    const versions = withoutSuperseded(arrived, horizonAt(rule, step.from));
    await engine.table.putAll(versions.flatMap((entry) => versionItems(entry, step.number)));
    // Reminders last, so that a firing which was overtaken leaves no version that nothing will delete.
    await file(
      engine,
      versions.flatMap((entry) => remindersFor(rule, entry)),
      {
        holdsElements: false,
        reaches: (first, last) => last <= step.through || (first > step.through && withinSpan(first, last)),
      },
    );
  });
}

/** Deletes the versions that no left element can take any more, for each key that the segments remind of. */
export async function dropOldVersions(
  { engine: { table }, fence, pace }: Firing,
  segments: readonly Segment[],
  rule: AsOfRule,
): Promise<void> {
  const reminders = segments.flatMap((segment) => entriesOf(segment)).filter(({ side }) => side === 'right');
  const { firedThrough, steps } = fence.cursor;
  const horizon = horizonAt(rule, firedThrough);
  if (horizon < -MAX_TIMESTAMP) return;
  await concurrently([...groupBy(reminders, ({ token }) => token).keys()], STORE_CONCURRENCY, async (token) => {
    const [kept] = await findVersions(table, token, [{ from: horizon + 1 - lookBackMs(rule), to: horizon }], true);
    const query = versionQuery(token, { from: -Infinity, to: kept?.timestamp ?? horizon });
    let after: string | undefined;
    do {
      const { items, next } = await table.page({ ...query, after });
      // A firing that was overtaken must leave alone what a later step has stored.
      const isNeeded = (sk: string): boolean => (kept && sk.startsWith(kept.name)) || stepOfVersion(sk) > steps;
      const needless = items.filter(({ sk }) => !isNeeded(sk));
      await table.deleteAll(needless);
      after = next;
      // The next invocation starts again from the first page, so only a deletion is progress.
      if (after !== undefined && needless.length > 0) pace.milestone();
    } while (after !== undefined);
  });
}
