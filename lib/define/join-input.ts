import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { TimestampFormat } from '../rules/time/timestamp';

/** The message that an element came in. Every selector gets it as its second argument. */
export interface Message {
  /** The innermost envelope's id, or else SQS's. */
  readonly id: string;
  /** The innermost envelope's time in epoch milliseconds, or else the send time. */
  readonly time: number;
  /** SQS and SNS message attributes, as text. */
  readonly attributes: Readonly<Record<string, string>>;
  /** The innermost envelope as it came, if there is one. */
  readonly envelope?: Readonly<Record<string, unknown>>;
}

export type Selector<Element = unknown, Selected = unknown> = (element: Element, message: Message) => Selected;

export interface StreamStep {
  readonly kind: 'filter' | 'map';
  readonly run: Selector;
}

export type EnvelopeOption = 'auto' | 'none' | 'kinesis' | 'dynamodb';

/** One input of a join, with its defaults filled in. */
export interface JoinInput {
  readonly name: string;
  readonly key: Selector;
  /** Absent for processing time. */
  readonly timestamp?: Selector;
  readonly timestampFormat: TimestampFormat;
  readonly id?: Selector;
  readonly outOfOrderness: number;
  /** Absent if the user did not choose. */
  readonly idleAfter?: number | 'never';
  /** The right side of an as-of join: its watermark keeps up with its queue, however old its timestamps are. */
  readonly isCurrent?: boolean;
  /** For `resultsOf`: the other join in words. The stream's watermark is the one that that join passes on. */
  readonly upstream?: string;
  readonly schema?: StandardSchemaV1;
  readonly envelope: EnvelopeOption;
  /** Its filters and maps, in order. Absent if it has none. */
  readonly steps?: readonly StreamStep[];
  /** The stream has a `map()`, so what is stored is not what was sent, and the schema does not run on it again. */
  readonly mapped?: boolean;
  readonly decode?: (body: string) => unknown;
}
