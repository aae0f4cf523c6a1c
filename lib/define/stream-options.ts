import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkFunction, checkOptions } from '../common/argument-checks';
import { type Duration, toNonNegativeMilliseconds, toPositiveMilliseconds } from '../common/duration';
import { DefinitionError, show } from '../common/errors';
import type { TimestampUnit } from '../rules/time/timestamp';
import type { EnvelopeOption, JoinInput, Selector } from './join-input';
import type { Key } from './key';

export interface StreamOptions<Element> {
  /**
   * Epoch milliseconds, a `Date` or a date string (UTC if it names no zone).
   * @default processing time: the message's send time
   */
  readonly timestamp?: Selector<Element, number | bigint | string | Date | null | undefined>;
  /**
   * The unit of timestamps that are numbers.
   * @default 'ms'
   */
  readonly timestampUnit?: TimestampUnit;
  /**
   * Whether `03/04/2026` is day first or month first.
   * @default such dates are rejected
   */
  readonly dateOrder?: 'dmy' | 'mdy';
  /**
   * Elements with the same id and timestamp are one element, and the first sent wins.
   * @default `message.id` with the element's place in it, or the row's place in its file
   */
  readonly id?: Selector<Element, Key | null | undefined>;
  /**
   * How far a producer may send behind its newest timestamp.
   * @default '5s'
   */
  readonly outOfOrderness?: Duration;
  /**
   * The silence after which time moves on by the clock, or `'never'`. Deploying an outer or anti join needs it set.
   * @default '1m'
   */
  readonly idleAfter?: Duration;
  /**
   * Any Standard Schema validator. Elements that fail it are rejected.
   * @default no validation
   */
  readonly schema?: StandardSchemaV1<unknown, Element>;
  /**
   * `'auto'` takes elements out of SNS and EventBridge envelopes. `'kinesis'` and `'dynamodb'` also open those
   * streams' records. `'none'` leaves a body as it is.
   * @default 'auto'
   */
  readonly envelope?: EnvelopeOption;
  /**
   * Turns a message's body into an element or an array of elements, which then pass through JSON.
   * @default JSON, a JSON array or JSON Lines
   */
  readonly decode?: (body: string) => unknown;
}

export type StreamDescription = Omit<JoinInput, 'key'>;

const FUNCTIONS = ['timestamp', 'id', 'decode'] as const;
const CHOICES = {
  timestampUnit: ['s', 'ms', 'us', 'ns'],
  dateOrder: ['dmy', 'mdy'],
  envelope: ['auto', 'none', 'kinesis', 'dynamodb'],
};
const KNOWN: readonly string[] = [...FUNCTIONS, ...Object.keys(CHOICES), 'outOfOrderness', 'idleAfter', 'schema'];

export function describeStream<Element>(name: string, typedOptions: StreamOptions<Element>): StreamDescription {
  const options = typedOptions as StreamOptions<unknown>;
  if (typeof name !== 'string' || name === '') {
    throw new DefinitionError(`stream: the name is ${show(name)}. Give one first, as in stream('orders', { ... }).`);
  }
  checkOptions(options, name, '{ timestamp: (e) => e.at }', KNOWN);
  for (const option of FUNCTIONS)
    if (options[option] !== undefined) checkFunction(options[option], `${name}: ${option}`);
  for (const [option, choices] of Object.entries(CHOICES)) {
    const value = options[option as keyof typeof CHOICES];
    if (value !== undefined && !choices.includes(value)) {
      throw new DefinitionError(`${name}: ${option} is ${show(value)}. Give one of '${choices.join("', '")}'.`);
    }
  }
  const { idleAfter, schema } = options;
  if (schema !== undefined && typeof schema?.['~standard']?.validate !== 'function') {
    throw new DefinitionError(`${name}: schema is not a Standard Schema. Give a Zod, Valibot or ArkType schema.`);
  }
  return {
    name,
    timestamp: options.timestamp,
    timestampFormat: { unit: options.timestampUnit ?? 'ms', dateOrder: options.dateOrder },
    id: options.id,
    outOfOrderness: toNonNegativeMilliseconds(options.outOfOrderness ?? '5s', `${name}: outOfOrderness`),
    idleAfter:
      idleAfter === undefined || idleAfter === 'never'
        ? idleAfter
        : toPositiveMilliseconds(idleAfter, `${name}: idleAfter`),
    schema,
    envelope: options.envelope ?? 'auto',
    decode: options.decode,
  };
}
