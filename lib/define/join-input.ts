import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { TimestampFormat } from '../rules/time/timestamp';

/** One input of a join, with its defaults filled in. */
export interface JoinInput {
  readonly name: string;
  readonly key: (element: unknown) => unknown;
  /** Absent for processing time. */
  readonly timestamp?: (element: unknown) => unknown;
  readonly timestampFormat: TimestampFormat;
  readonly id?: (element: unknown) => unknown;
  readonly outOfOrderness: number;
  /** Absent if the user did not choose. */
  readonly idleAfter?: number | 'never';
  /** The right side of an as-of join: its watermark keeps up with its queue, however old its timestamps are. */
  readonly isCurrent?: boolean;
  readonly schema?: StandardSchemaV1;
  readonly envelope: 'auto' | 'none';
  /** The stream has a `map()`, so what is stored is not what was sent, and the schema does not run on it again. */
  readonly mapped?: boolean;
  readonly decode?: (body: string) => unknown;
}
