import { isUtf8 } from 'node:buffer';
import { toJson } from '../../common/exact-json';
import type { EnvelopeOption } from '../../define/join-input';
import { likelyUnit } from '../../rules/time/epoch-count';
import { readTimestamp } from '../../rules/time/timestamp';
import { digest } from '../../state/hashing';
import { imageJson } from './dynamo-image';
import { type Fields, isObject, memberText } from './json-text';

/** What an envelope says of itself, and the text that it carries. */
interface Contents {
  readonly payload: string;
  readonly id: unknown;
  readonly time: unknown;
  /** Sorts as the source ordered its records, where their ids do not. */
  readonly order?: string;
  readonly attributes?: Record<string, string>;
}

export interface EnvelopeKind {
  /** With its article, for messages. */
  readonly name: string;
  /** The options that open it. The first is the one to advise. */
  readonly openedBy: readonly EnvelopeOption[];
  matches(value: Fields): boolean;
  open(value: Fields, text: string): Contents;
}

const SNS: EnvelopeKind = {
  name: 'an SNS notification',
  openedBy: ['auto', 'kinesis', 'dynamodb'],
  matches: (value) =>
    value.Type === 'Notification' && typeof value.TopicArn === 'string' && typeof value.Message === 'string',
  open({ Message, MessageId, Timestamp, MessageAttributes }) {
    const attributes = Object.entries(isObject(MessageAttributes) ? MessageAttributes : {}).flatMap(([name, held]) =>
      isObject(held) && held.Value !== undefined
        ? [[name, typeof held.Value === 'string' ? held.Value : toJson(held.Value)] as const]
        : [],
    );
    return { payload: Message as string, id: MessageId, time: Timestamp, attributes: Object.fromEntries(attributes) };
  },
};

const EVENT_BRIDGE: EnvelopeKind = {
  name: 'an EventBridge event',
  openedBy: ['auto', 'kinesis', 'dynamodb'],
  matches: (value) =>
    typeof value['detail-type'] === 'string' && typeof value.source === 'string' && isObject(value.detail),
  open: ({ detail, id, time }, text) => ({ payload: memberText(text, 'detail') ?? toJson(detail), id, time }),
};

const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;
const PACKINGS = { '1f8b': 'gzipped', f3899ac2: 'aggregated by the Kinesis Producer Library' };

function kinesisPayload(data: unknown): string {
  if (data === undefined || data === null) throw new Error("its Kinesis record has no data. Check the pipe's input.");
  // A pipe's input template decodes the data.
  if (typeof data !== 'string') return toJson(data);
  if (!BASE64.test(data)) return data;
  const bytes = Buffer.from(data, 'base64');
  if (isUtf8(bytes)) return bytes.toString().replace(/^\ufeff/, '');
  const start = bytes.toString('hex', 0, 4);
  const packing = Object.entries(PACKINGS).find(([mark]) => start.startsWith(mark))?.[1] ?? 'not UTF-8 text';
  throw new Error(
    `its Kinesis record's data is ${packing}. Send plain text, or set envelope: 'none' and unpack the record in decode.`,
  );
}

/** Lambda's form keeps in `kinesis` what a pipe's has at the top. */
const kinesisFields = (record: Fields): Fields => (isObject(record.kinesis) ? record.kinesis : record);

const KINESIS: EnvelopeKind = {
  name: 'a Kinesis record',
  // A table can send its changes through a Kinesis stream.
  openedBy: ['kinesis', 'dynamodb'],
  matches(value) {
    const { data, partitionKey, sequenceNumber } = kinesisFields(value);
    return value.eventSource === 'aws:kinesis' || ![data, partitionKey, sequenceNumber].includes(undefined);
  },
  open(value) {
    const { data, sequenceNumber, approximateArrivalTimestamp: time } = kinesisFields(value);
    return { payload: kinesisPayload(data), id: value.eventID ?? sequenceNumber, time };
  },
};

const DYNAMODB: EnvelopeKind = {
  name: 'a DynamoDB Streams record',
  openedBy: ['dynamodb'],
  matches: (value) => isObject(value.dynamodb) && (value.eventSource === 'aws:dynamodb' || 'eventName' in value),
  open({ dynamodb, eventID, eventName }) {
    const { NewImage, OldImage, Keys, SequenceNumber: sequence, ApproximateCreationDateTime } = dynamodb as Fields;
    const image = eventName === 'REMOVE' ? (OldImage ?? Keys) : NewImage;
    if (!isObject(image)) {
      throw new Error("its DynamoDB record has no NewImage. Set the stream's view type to NEW_AND_OLD_IMAGES.");
    }
    const order = typeof sequence === 'string' ? `${String(sequence.length).padStart(2, '0')}${sequence}` : undefined;
    return { payload: imageJson(image), id: eventID, time: ApproximateCreationDateTime, order };
  },
};

const KINDS = [SNS, EVENT_BRIDGE, KINESIS, DYNAMODB];

export function envelopeKindOf(value: unknown): EnvelopeKind | undefined {
  return isObject(value) ? KINDS.find((kind) => kind.matches(value)) : undefined;
}

/** The kind of envelope that `value` is, if a stream with this option opens it. */
export function kindToOpen(value: unknown, option: EnvelopeOption): EnvelopeKind | undefined {
  // Nearly every message is no envelope, and is known for that by two fields.
  if (option === 'auto' && (!isObject(value) || (value.Type ?? value['detail-type']) === undefined)) return undefined;
  const kind = envelopeKindOf(value);
  return kind?.openedBy.includes(option) ? kind : undefined;
}

/** An envelope's id, from which its elements take theirs. */
interface Naming {
  readonly id: string;
  /** Short ASCII, since it becomes part of a sort key. */
  readonly stem: string;
  /** How many elements have been named so far. */
  count: number;
}

/** The innermost envelope around an element. What it does not say is taken from those around it. */
export interface Wrapping {
  readonly kind: EnvelopeKind;
  readonly envelope: Fields;
  readonly naming?: Naming;
  readonly time?: number;
  readonly attributes: Readonly<Record<string, string>>;
}

function namingOf({ id, order }: Contents): Naming | undefined {
  if ((typeof id !== 'string' && typeof id !== 'number') || id === '') return undefined;
  const stem = order === undefined ? String(id) : `${order}.${id}`;
  return { id: String(id), stem: /^[ -~]{1,128}$/.test(stem) ? stem : digest(stem), count: 0 };
}

/** Streams count seconds, except that a table which writes to Kinesis counts milliseconds or microseconds. */
function timeOf({ time }: Contents): number | undefined {
  try {
    return time === undefined ? undefined : readTimestamp(time, { unit: likelyUnit(Number(time)) ?? 's' });
  } catch {
    return undefined;
  }
}

/** Throws if the envelope's payload cannot be had. */
export function openEnvelope(
  kind: EnvelopeKind,
  envelope: Fields,
  text: string,
  outer: Wrapping | undefined,
): { payload: string; wrapping: Wrapping } {
  const contents = kind.open(envelope, text);
  const wrapping = {
    kind,
    envelope,
    naming: namingOf(contents) ?? outer?.naming,
    time: timeOf(contents) ?? outer?.time,
    attributes: { ...outer?.attributes, ...contents.attributes },
  };
  return { payload: contents.payload, wrapping };
}
