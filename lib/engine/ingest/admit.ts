import { appended } from '../../common/batching';
import { messageOf } from '../../common/errors';
import type { Side } from '../../common/side';
import type { Join } from '../../define/join';
import type { JoinInput, Message } from '../../define/join-input';
import type { Entry, Source } from '../../state/entry';
import type { IncomingMessage } from '../contracts/ports';
import type { RejectedRecord } from '../contracts/records';
import { validate } from '../output/element-value';
import { decodeBody, type Decoded, decodeElement, takesRecords } from './decode';
import { kindToOpen, type Wrapping } from './envelopes';
import { type Refusal, type RefusedMessage, rejectedRecords } from './rejection';
import { conflictWarning, differInValue, supersededIn } from './repeats';
import { Selection } from './select';

/** What one message turned out to hold. */
export interface Admitted {
  readonly message: IncomingMessage;
  entries: Entry[];
  rejected?: RejectedRecord[];
  watermarks?: number[];
  /** How many of its elements the stream's filters left out. */
  filtered?: number;
  /** Its elements take their ids from an envelope, so another message may hold them too. */
  hasEnvelopeIds?: boolean;
  /** Elements that gave way to a different one with their id and timestamp, sent before them. */
  superseded?: Entry[];
  /** Something that was accepted but looks like a mistake. It holds a timestamp and no other part of the payload. */
  warning?: string;
  /** The warning is that a timestamp seems misread. */
  doubtsTime?: boolean;
}

export interface AdmitOptions {
  /** False for a table in which a default id is always made from SQS's id, even where an envelope has one. */
  readonly envelopeIds: boolean;
  /** The messages' ids sort as they were sent, as a file's and a test's do, and SQS's do not. */
  readonly isNumbered?: boolean;
}

const NO_ATTRIBUTES = Object.freeze({});

const placedId = (stem: string, place: number): string =>
  place === 0 ? stem : `${stem}:${String(place).padStart(6, '0')}`;

const attributesOf = ({ origin, attributes }: IncomingMessage): Source['attributes'] =>
  origin?.attributes ?? attributes;

function messageFor(incoming: IncomingMessage, wrapping: Wrapping | undefined): Message {
  const { messageId, sentAt } = incoming.origin ?? incoming;
  const attributes = attributesOf(incoming) ?? NO_ATTRIBUTES;
  if (!wrapping) return { id: messageId, time: sentAt, attributes };
  return {
    id: wrapping.naming?.id ?? messageId,
    time: wrapping.time ?? sentAt,
    attributes: { ...attributes, ...wrapping.attributes },
    envelope: wrapping.envelope,
  };
}

/** A record that was rejected for one element, before the stream was told to open it, is a message of its own. */
function asOpened(message: IncomingMessage, input: JoinInput): IncomingMessage {
  const { origin } = message;
  if (origin?.place === undefined || !takesRecords(input)) return message;
  const part = decodeElement(message.body);
  if (part.kind !== 'element' || !kindToOpen(part.value, input.envelope)) return message;
  return { ...message, origin: { ...origin, messageId: placedId(origin.messageId, origin.place), place: undefined } };
}

/** Whether there is more to a message than the JSON of its element shows. */
function hidesMessage(message: IncomingMessage, input: JoinInput, wrapping: Wrapping | undefined): boolean {
  return (
    (wrapping ?? attributesOf(message) ?? (message.origin?.place === undefined ? input.decode : undefined)) !==
    undefined
  );
}

export const sourceOf = (message: IncomingMessage): Source => ({
  body: message.body,
  attributes: attributesOf(message),
});

function refused(message: IncomingMessage, input: JoinInput, parts: readonly Decoded[]): RefusedMessage {
  const isHidden = parts.some((part) => part.kind !== 'watermark' && hidesMessage(message, input, part.wrapping));
  return { message, source: isHidden ? sourceOf(message) : undefined, partCount: parts.length };
}

function addEntry(admitted: Admitted, entry: Entry | undefined, warning: string | undefined): void {
  if (!entry) return void (admitted.filtered = (admitted.filtered ?? 0) + 1);
  admitted.entries = appended(admitted.entries, entry);
  if (warning && !admitted.warning) [admitted.warning, admitted.doubtsTime] = [warning, true];
}

/** Takes out of the batch each element that differs from one sent before it with its key, id and timestamp. */
export function dropSuperseded(input: JoinInput, batch: readonly Admitted[]): void {
  const superseded = supersededIn(batch);
  if (superseded.size === 0) return;
  for (const admitted of batch) {
    const lost = admitted.entries.filter((entry) => superseded.has(entry));
    if (lost.length === 0) continue;
    admitted.superseded = lost;
    admitted.entries = admitted.entries.filter((entry) => !superseded.has(entry));
    if (lost.some((entry) => differInValue(entry, superseded.get(entry)!))) admitted.warning ??= conflictWarning(input);
  }
}

/** Turns messages into entries, by the user's selectors. A bad element is rejected alone. It touches no port. */
export async function admit(
  join: Join,
  side: Side,
  messages: readonly IncomingMessage[],
  { envelopeIds, isNumbered }: AdmitOptions = { envelopeIds: true, isNumbered: true },
): Promise<Admitted[]> {
  const input = join[side];
  const selection = new Selection(join, side);
  const batch: Admitted[] = [];
  let mayRepeat = input.id !== undefined;
  for (const incoming of messages) {
    const admitted: Admitted = { message: incoming, entries: [] };
    const message = asOpened(incoming, input);
    const { origin } = message;
    const parts = origin?.place === undefined ? decodeBody(message.body, input) : [decodeElement(message.body)];
    // A corrected decoder may cut the message otherwise. The old places then mean nothing, and all of it is taken.
    const only = origin?.only?.of === parts.length ? new Set(origin.only.places) : undefined;
    let source: Source | undefined;
    let refusals: Refusal[] | undefined;
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index]!;
      if (part.kind === 'watermark') {
        (admitted.watermarks ??= []).push(part.time);
        continue;
      }
      const { text, wrapping } = part;
      const place = origin?.place ?? index;
      const naming = envelopeIds ? wrapping?.naming : undefined;
      const id = naming ? placedId(naming.stem, naming.count++) : placedId((origin ?? message).messageId, place);
      if (naming) mayRepeat = admitted.hasEnvelopeIds = true;
      if (only && !only.has(index)) continue;
      if (part.kind === 'unreadable') {
        (refusals ??= []).push({ place, text, wrapping, reason: part.reason });
        continue;
      }
      let { value } = part;
      selection.begin(message, messageFor(message, wrapping));
      try {
        if (input.schema) value = await validate(input.schema, value, text);
        const kept =
          input.mapped || hidesMessage(message, input, wrapping) ? (source ??= sourceOf(message)) : undefined;
        let entry = selection.toEntry(text, value, id, kept);
        if (entry && naming && isNumbered && !input.id) entry = { ...entry, rank: placedId(message.messageId, place) };
        addEntry(admitted, entry, selection.warning);
      } catch (error) {
        const { lacksTimestamp } = selection;
        (refusals ??= []).push({
          place,
          text,
          wrapping,
          reason: messageOf(error),
          key: selection.keyIfAny(value),
          lacksTimestamp,
        });
      }
    }
    if (refusals) admitted.rejected = rejectedRecords(input, side, refused(message, input, parts), refusals);
    batch.push(admitted);
  }
  if (mayRepeat) dropSuperseded(input, batch);
  return batch;
}
