import { concurrently } from '../../common/batching';
import { BEGINNING_OF_TIME } from '../../rules/time/instant';
import { readCursor, type StoredCursor } from '../../state/cursor';
import { readLedger } from '../../state/ledger';
import { oldestSegment } from '../../state/segments';
import { STORE_CONCURRENCY } from '../../state/table';
import type { WorkMessage } from '../contracts/work-message';
import { attentionAt, type Engine } from '../kinds/kind';

export interface GroupStatus extends StoredCursor {
  readonly group: number;
  /** An invocation has left work here undone. */
  readonly isBegun?: boolean;
  /** The watermark at which the group next has work, or Infinity. */
  readonly dueAt: number;
  /** The event time of its oldest unfinished work, or Infinity. Unlike `dueAt`, it says how far behind the group is. */
  readonly oldestWorkAt: number;
}

/** Looks at the head of each key group. The cost does not depend on how much the groups hold. */
export async function surveyGroups({ table, kind, settings }: Engine): Promise<GroupStatus[]> {
  const groups: GroupStatus[] = [];
  await concurrently(
    Array.from({ length: settings.keyGroups }, (_, group) => group),
    STORE_CONCURRENCY,
    async (group) => {
      const [{ cursor, version }, buffered, arrived, unfinished] = await Promise.all([
        readCursor(table, group),
        oldestSegment(table, 'buffer', group),
        kind.arrivals && oldestSegment(table, kind.arrivals.shelf, group),
        kind.finishInbox && oldestSegment(table, 'inbox', group),
      ]);
      const oldestWorkAt = Math.min(
        buffered ? attentionAt(kind, buffered, cursor.firedThrough) : Infinity,
        arrived?.first ?? Infinity,
        unfinished?.first ?? Infinity,
      );
      const isBegun = (cursor.plan ?? unfinished) !== undefined;
      const isDueNow = isBegun || (arrived && !kind.arrivals?.wait);
      groups[group] = {
        group,
        cursor,
        version,
        isBegun,
        dueAt: isDueNow ? BEGINNING_OF_TIME : oldestWorkAt,
        oldestWorkAt,
      };
    },
  );
  return groups;
}

/** How far it is safe to fire. `line` must have been published before this is called. */
export async function firingLimit({ table }: Engine, line: number): Promise<number> {
  const holds = (await readLedger(table)).filter(({ held }) => held);
  return holds.reduce((limit, { holdAt = Infinity }) => Math.min(limit, holdAt - 1), line);
}

/** The groups that have work by `through` and that nobody holds. */
export function groupsDue(groups: readonly GroupStatus[], through: number, now: number): GroupStatus[] {
  return groups.filter(
    ({ cursor, dueAt }) => cursor.leaseUntil <= now && dueAt <= Math.max(through, cursor.firedThrough),
  );
}

/** A firing for each of those, except the ones that the caller has `kept` for itself. */
export function firingsDue(
  groups: readonly GroupStatus[],
  through: number,
  now: number,
  kept: readonly GroupStatus[] = [],
): WorkMessage[] {
  return groupsDue(groups, through, now)
    .filter((group) => !kept.includes(group))
    .map(({ group }) => ({ type: 'fire', group, through }));
}
