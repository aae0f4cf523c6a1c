import type { Side } from '../common/side';
import type { Join, JoinContext } from '../define/join';
import type { LateRecord } from '../engine/contracts/records';
import type { Admitted } from '../engine/ingest/admit';

/** Watches a run, in memory that does not grow with its input. */
export interface Observer {
  admitted(side: Side, batch: readonly Admitted[]): void;
  /** The join function is about to be called. */
  called(left: unknown, right: unknown, context: JoinContext): void;
  late(record: LateRecord): void;
}

/** The same join, but with each call of its function shown to the observers. Results alone do not say what matched. */
export function observed(join: Join, observers: readonly Observer[]): Join {
  return {
    ...join,
    process(left, right, context, out) {
      for (const observer of observers) observer.called(left, right, context);
      return join.process(left, right, context, out);
    },
  };
}
