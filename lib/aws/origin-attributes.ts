import type { Origin } from '../engine/contracts/ports';
import { MAX_TIMESTAMP } from '../rules/time/instant';

/** One attribute, as JSON: a message may carry only ten, and half an origin would be of no use. */
export const ORIGIN_ATTRIBUTE = 'streamjoinOrigin';

/** The SDK spells the field `StringValue`, and a Lambda event `stringValue`. */
interface ReceivedAttribute {
  readonly StringValue?: string;
  readonly stringValue?: string;
  readonly binaryValue?: string;
}

export type ReceivedAttributes = Readonly<Record<string, ReceivedAttribute | undefined>>;

/** The id becomes part of a sort key, so it must be short. */
const MESSAGE_ID = /^[ -~]{1,128}$/;

const isWhole = (value: unknown, max: number): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) <= max;

/** The `MessageAttributes` that make a resent message count as the one that it was at first. */
export function toOriginAttributes(origin: Origin): Record<string, { DataType: 'String'; StringValue: string }> {
  const { messageId, sentAt, place, only, attributes } = origin;
  const StringValue = JSON.stringify({ messageId, sentAt, place, only, attributes });
  return { [ORIGIN_ATTRIBUTE]: { DataType: 'String', StringValue } };
}

function isSelection(only: unknown): only is NonNullable<Origin['only']> {
  const { places, of } = Object(only) as Record<string, unknown>;
  return (
    isWhole(of, Infinity) &&
    Array.isArray(places) &&
    places.length > 0 &&
    places.every((place) => isWhole(place, of - 1))
  );
}

function textsAmong(pairs: readonly (readonly [string, unknown])[]): Record<string, string> | undefined {
  const texts = pairs.filter(
    (pair): pair is [string, string] => pair[0] !== ORIGIN_ATTRIBUTE && typeof pair[1] === 'string',
  );
  return texts.length > 0 ? Object.fromEntries(texts) : undefined;
}

/** Nothing if the attribute is absent or malformed: the message then counts as itself. */
export function fromOriginAttributes(received: ReceivedAttributes | undefined): Origin | undefined {
  const attribute = received?.[ORIGIN_ATTRIBUTE];
  const text = attribute?.StringValue ?? attribute?.stringValue;
  if (text === undefined) return undefined;
  try {
    const { messageId, sentAt, place, only, attributes } = JSON.parse(text) as Record<keyof Origin, unknown>;
    if (typeof messageId !== 'string' || !MESSAGE_ID.test(messageId) || !isWhole(sentAt, MAX_TIMESTAMP)) {
      return undefined;
    }
    const first = { messageId, sentAt, attributes: textsAmong(Object.entries(attributes ?? {})) };
    if (place === undefined) return isSelection(only) ? { ...first, only } : first;
    return isWhole(place, Number.MAX_SAFE_INTEGER) ? { ...first, place } : undefined;
  } catch {
    return undefined;
  }
}

/** The producer's attributes in a Lambda event, as text. Binary ones are base64. Nothing if there are none. */
export function producerAttributes(received: ReceivedAttributes | undefined): Record<string, string> | undefined {
  return textsAmong(
    Object.entries(received ?? {}).map(([name, held]) => [name, held?.stringValue ?? held?.binaryValue]),
  );
}
