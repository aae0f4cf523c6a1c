import type { JoinResult, LateRecord, RejectedRecord } from '../../../lib';
import type { Ids } from '../../support/join-spec';
import type { Sent } from '../seed/producers';
import type { World } from '../seed/world';
import type { Witness } from './witness';

/** With the time at which it reached its queue. */
export type Timed<T> = T & { at: number };

/** Everything that came out of a run, repeats included. */
export interface Received {
  results: Timed<JoinResult<Ids>>[];
  late: Timed<LateRecord>[];
  rejected: Timed<RejectedRecord>[];
  /** What a join that this one feeds was sent, in order. */
  followed: ({ streamjoinWatermark: number } | JoinResult<Ids>)[];
  /** What each tick gave the stall alarm. */
  stalls: Timed<{ stalledMs: number }>[];
  /** By event id: when an ingest first finished with it. */
  acknowledgedAt: Map<string, number>;
}

export interface History extends Sent, Received {
  world: World;
  witness: Witness;
  /** By the JSON of a call's ids: when the join function first failed on it. */
  failedAt: Map<string, number>;
  /** When the test itself closed what no watermark would, or Infinity. */
  closedAt: number;
}

/** One key's part of a run. */
export interface KeyHistory {
  key: string;
  events: Sent['events'];
  /** One for each id. A rejected call stands for the result that it would have given. */
  results: JoinResult<Ids>[];
  /** The ids of the events on the late queue. */
  late: Set<string>;
}

export const eventIdOf = ({ body }: LateRecord): string => JSON.parse(body).id;
