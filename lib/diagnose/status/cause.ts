/** The codes are public: scripts match on them. */
export type CauseCode =
  | 'backlog'
  | 'failedBatch'
  | 'unacknowledged'
  | 'delayed'
  | 'starting'
  | 'settling'
  | 'silent'
  | 'idle'
  | 'idleBehind'
  | 'clocksDisagree'
  | 'onlyRejected'
  | 'neverSent'
  | 'neverIdles'
  | 'upstream'
  | 'timestampUnit'
  | 'ticksNotRunning'
  | 'nothingSeen'
  | 'firingDue'
  | 'firingContinues'
  | 'firingBehind'
  | 'firingStuck'
  | 'retrying'
  | 'late'
  | 'rejected'
  | 'deadLetters';

/** Something that holds a join back or explains its output. */
export interface Cause {
  readonly code: CauseCode;
  readonly message: string;
  /** The way forward. Null if there is nothing to do. */
  readonly advice: string | null;
}

export const cause = (code: CauseCode, message: string, advice: string | null = null): Cause => ({
  code,
  message,
  advice,
});
