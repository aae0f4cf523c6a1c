import type { Origin } from '../engine/contracts/ports';
import { MAX_TIMESTAMP } from '../rules/time/instant';

/** One attribute, as JSON: a message may carry only ten, and half an origin would be of no use. */
export const ORIGIN_ATTRIBUTE = 'streamjoinOrigin';

/** The SDK spells the field `StringValue`, and a Lambda event `stringValue`. */
export type ReceivedAttributes = Readonly<
  Record<string, { readonly StringValue?: string; readonly stringValue?: string } | undefined>
>;

/** The id becomes part of a sort key, so it must be short. */
const MESSAGE_ID = /^[ -~]{1,128}$/;

const isWhole = (value: unknown, max: number): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) <= max;

/** The `MessageAttributes` that make a resent message count as the one that it was at first. */
export function toOriginAttributes(origin: Origin): Record<string, { DataType: 'String'; StringValue: string }> {
  const { messageId, sentAt, place } = origin;
  return { [ORIGIN_ATTRIBUTE]: { DataType: 'String', StringValue: JSON.stringify({ messageId, sentAt, place }) } };
}

/** Nothing if the attribute is absent or malformed: the message then counts as itself. */
export function fromOriginAttributes(attributes: ReceivedAttributes | undefined): Origin | undefined {
  const attribute = attributes?.[ORIGIN_ATTRIBUTE];
  const text = attribute?.StringValue ?? attribute?.stringValue;
  if (text === undefined) return undefined;
  try {
    const { messageId, sentAt, place } = JSON.parse(text) as Record<keyof Origin, unknown>;
    if (typeof messageId !== 'string' || !MESSAGE_ID.test(messageId) || !isWhole(sentAt, MAX_TIMESTAMP)) {
      return undefined;
    }
    if (place === undefined) return { messageId, sentAt };
    return isWhole(place, Number.MAX_SAFE_INTEGER) ? { messageId, sentAt, place } : undefined;
  } catch {
    return undefined;
  }
}
