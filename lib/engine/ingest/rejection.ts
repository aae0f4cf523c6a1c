import type { Side } from '../../common/side';
import type { JoinInput } from '../../define/join-input';
import type { Key } from '../../define/key';
import type { Source } from '../../state/entry';
import { digest } from '../../state/hashing';
import type { IncomingMessage } from '../contracts/ports';
import type { RejectedRecord } from '../contracts/records';
import { whatWasSent } from '../output/side-records';
import { decodeElement } from './decode';
import type { Wrapping } from './envelopes';
import { shapeHint } from './hints';

/** A part of a message that did not become an entry. */
export interface Refusal {
  readonly place: number;
  readonly text: string;
  readonly reason: string;
  readonly wrapping?: Wrapping;
  readonly key?: Key;
  readonly lacksTimestamp?: boolean;
}

export interface RefusedMessage {
  readonly message: IncomingMessage;
  /** Set if an element's JSON could not be resent in the message's stead. Not the entries' own, which late records hold. */
  readonly source?: Source;
  /** How many parts it was taken apart into. */
  readonly partCount: number;
}

/** More places would not fit in a message attribute. The whole message is then taken again. */
const MAX_PLACES = 1000;

function hintIn(text: string, input: JoinInput): string | undefined {
  const part = decodeElement(text);
  return part.kind === 'element' ? shapeHint(part.value, input) : undefined;
}

function timeHint({ wrapping, lacksTimestamp }: Refusal): string | undefined {
  if (!lacksTimestamp || wrapping?.time === undefined) return undefined;
  return `It came in ${wrapping.kind.name}, whose own time is message.time: set timestamp: (_, message) => message.time.`;
}

export function rejectedRecords(
  input: JoinInput,
  side: Side,
  { message, source, partCount }: RefusedMessage,
  refusals: readonly Refusal[],
): RejectedRecord[] {
  const { messageId, sentAt } = message.origin ?? message;
  const isPartial = refusals.length < partCount && refusals.length <= MAX_PLACES;
  const only = isPartial ? { places: refusals.map(({ place }) => place), of: partCount } : undefined;
  // What a decoder made of a known shape no longer looks like it.
  const bodyHint = input.decode && hintIn(message.body, input);
  return refusals.map((refusal) => {
    const { text: body, key } = refusal;
    // A body that was the element itself is resent whole, so that a corrected decode option can have a go at it.
    const place = body === message.body ? message.origin?.place : refusal.place;
    const id = digest(`rejected\n${side}\n${messageId}\n${place ?? 0}`);
    const original = whatWasSent(source, id, body);
    const hint = bodyHint || (hintIn(body, input) ?? timeHint(refusal));
    const reason = `${input.name}: ${refusal.reason}`;
    return {
      id,
      side,
      stage: 'ingest',
      reason: hint && !reason.includes(hint) ? `${reason.replace(/\.?$/, '.')} ${hint}` : reason,
      body,
      key,
      origin: { messageId, sentAt, place, only: original.sent === undefined ? undefined : only },
      ...original,
    };
  });
}
