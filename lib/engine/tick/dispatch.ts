import { concurrently } from '../../common/batching';
import { BEGINNING_OF_TIME } from '../../rules/time/instant';
import { readCursor, type StoredCursor } from '../../state/cursor';
import { type LedgerEntry, readLedger } from '../../state/ledger';
import { readParcels } from '../../state/retries';
import { oldestSegment } from '../../state/segments';
import { STORE_CONCURRENCY } from '../../state/table';
import type { WorkMessage } from '../contracts/work-message';
import { attentionAt, type Engine } from '../kinds/kind';
import { waitingIn, type WaitingRetries } from '../retry/waiting';

export interface GroupStatus extends StoredCursor {
  readonly group: number;
  /** An invocation has left work here undone. */
  readonly isBegun?: boolean;
  /** The watermark at which the group next has work, or Infinity. */
  readonly dueAt: number;
  /** The event time of its oldest unfinished work, or Infinity. Unlike `dueAt`, it says how far behind the group is. */
  readonly oldestWorkAt: number;
  /** The same for the work that needs no watermark, if there is any. */
  readonly oldestReadyAt?: number;
  /** Its calls that wait to be run again. Their results are unsent, however far the group has fired. */
  readonly retries?: WaitingRetries;
}

/** Looks at the head of each key group. The cost does not depend on how much the groups hold. */
export async function surveyGroups({ table, kind, settings }: Engine, withRetries = true): Promise<GroupStatus[]> {
  const groups: GroupStatus[] = [];
  await concurrently(
    Array.from({ length: settings.keyGroups }, (_, group) => group),
    STORE_CONCURRENCY,
    async (group) => {
      // A step moves elements from these shelves to the buffer, so in this order none is missed on the way.
      const [arrived, unfinished] = await Promise.all([
        kind.arrivals && oldestSegment(table, kind.arrivals.shelf, group),
        kind.finishInbox && oldestSegment(table, 'inbox', group),
      ]);
      const [{ cursor, version }, buffered] = await Promise.all([
        readCursor(table, group),
        oldestSegment(table, 'buffer', group),
      ]);
      const oldestWorkAt = Math.min(
        buffered ? attentionAt(kind, buffered, cursor.firedThrough) : Infinity,
        arrived?.first ?? Infinity,
        unfinished?.first ?? Infinity,
      );
      const isBegun = (cursor.plan ?? unfinished) !== undefined;
      const ready = unfinished ?? (kind.arrivals?.wait ? undefined : arrived);
      groups[group] = {
        group,
        cursor,
        version,
        isBegun,
        dueAt: isBegun || ready ? BEGINNING_OF_TIME : oldestWorkAt,
        oldestWorkAt,
        oldestReadyAt: ready?.first,
      };
    },
  );
  if (!withRetries) return groups;
  // After the cursors, since a step parks its calls before it commits.
  const parcels = await readParcels(table);
  return groups.map((status) => ({
    ...status,
    retries: waitingIn(parcels.filter(({ group }) => group === status.group)),
  }));
}

/** The line, or less while an ingest may still write below it. */
export function limitUnder(ledger: readonly LedgerEntry[], line: number): number {
  return ledger.reduce((limit, { held, holdAt = Infinity }) => (held ? Math.min(limit, holdAt - 1) : limit), line);
}

/** How far it is safe to fire. `line` must have been published before this is called. */
export async function firingLimit({ table }: Engine, line: number): Promise<number> {
  return limitUnder(await readLedger(table), line);
}

/** The groups that have work by `through` and that nobody holds. */
export function groupsDue(groups: readonly GroupStatus[], through: number, now: number): GroupStatus[] {
  return groups.filter(
    ({ cursor, dueAt }) => cursor.leaseUntil <= now && dueAt <= Math.max(through, cursor.firedThrough),
  );
}

/** A firing for each of those, except the ones that the caller has `kept` for itself, and one for each group's due retries. */
export function firingsDue(
  groups: readonly GroupStatus[],
  through: number,
  now: number,
  kept: readonly GroupStatus[] = [],
): WorkMessage[] {
  const firings = groupsDue(groups, through, now)
    .filter((group) => !kept.includes(group))
    .map(({ group }): WorkMessage => ({ type: 'fire', group, through }));
  const reruns = groups
    .filter(({ retries }) => retries && retries.dueAt <= now)
    .map(({ group }): WorkMessage => ({ type: 'fire', group, through, retries: true }));
  return [...firings, ...reruns];
}
