import type { Side } from '../common/side';
import type { Join, JoinContext } from '../define/join';
import type { LateRecord } from '../engine/contracts/records';
import type { Admitted } from '../engine/ingest/admit';

/** Whether the user's `on()` or `isDelete` left two elements partners, parted them, or threw. */
export type Outcome = 'passed' | 'refused' | 'failed';

/** Watches a run, in memory that does not grow with its input. */
export interface Observer {
  admitted(side: Side, batch: readonly Admitted[]): void;
  /** The join function is about to be called. */
  called(left: unknown, right: unknown, context: JoinContext): void;
  tested?(outcome: Outcome): void;
  late(record: LateRecord): void;
}

/** The same join, but with each call of its functions shown to the observers. Results alone do not say what matched. */
export function observed(join: Join, observers: readonly Observer[]): Join {
  const watched =
    <Args extends unknown[]>(test: (...args: Args) => boolean, passes: boolean) =>
    (...args: Args): boolean => {
      let outcome: Outcome = 'failed';
      try {
        const holds = test(...args);
        outcome = Boolean(holds) === passes ? 'passed' : 'refused';
        return holds;
      } finally {
        for (const observer of observers) observer.tested?.(outcome);
      }
    };
  const { matching, condition } = join;
  const isDelete = 'isDelete' in matching && matching.isDelete;
  return {
    ...join,
    matching: isDelete ? { ...matching, isDelete: watched(isDelete, false) } : matching,
    condition: condition && watched(condition, true),
    process(left, right, context, out) {
      for (const observer of observers) observer.called(left, right, context);
      return join.process(left, right, context, out);
    },
  };
}
