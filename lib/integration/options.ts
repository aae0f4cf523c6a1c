import type { Duration } from '../common/duration';

export interface StartJoinOptions {
  /** Where the emulator listens, such as `'http://127.0.0.1:4566'`, or an endpoint for each service. */
  readonly endpoint: string | { readonly sqs: string; readonly dynamodb: string };
  /**
   * A queue of your own on that endpoint, standard or FIFO. `reset()` empties it, and `stop()` leaves it.
   * @default a new standard queue
   */
  readonly leftQueueUrl?: string;
  /** @default a new standard queue */
  readonly rightQueueUrl?: string;
  /** @default a new FIFO queue */
  readonly resultsQueueUrl?: string;
  /**
   * The running join, on the same endpoint, that feeds a side defined with `resultsOf`. This join's `flush`,
   * `watermark`, `end` and `reset` then begin with the same call on that one.
   * @default none
   */
  readonly left?: { readonly resultsQueueUrl: string };
  /** @default none */
  readonly right?: { readonly resultsQueueUrl: string };
  /**
   * Whether new input queues are FIFO, as on the construct.
   * @default false
   */
  readonly fifoInputs?: boolean;
  /**
   * Whether a new results queue is FIFO, as on the construct.
   * @default true
   */
  readonly fifoResults?: boolean;
  /** @default 4, as when deployed */
  readonly keyGroups?: number;
  /** @default `AWS_REGION`, `AWS_DEFAULT_REGION`, or else us-east-1 */
  readonly region?: string;
  /**
   * How long a call waits for messages that are delayed, or that another receiver has in flight, before it fails.
   * @default '10s'
   */
  readonly patience?: Duration;
}

export const OPTION_NAMES: readonly (keyof StartJoinOptions)[] = [
  'endpoint',
  'left',
  'right',
  'leftQueueUrl',
  'rightQueueUrl',
  'resultsQueueUrl',
  'fifoInputs',
  'fifoResults',
  'keyGroups',
  'region',
  'patience',
];
