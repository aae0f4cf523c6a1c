import { DAY, toPositiveMilliseconds } from '../../common/duration';
import { messageOf, show } from '../../common/errors';
import type { Side } from '../../common/side';
import type { Join } from '../../define/join';
import type { JoinInput } from '../../define/join-input';
import { checkKey, type Key } from '../../define/key';
import { formatInstant } from '../../rules/time/instant';
import { readTimestamp, unitWarning } from '../../rules/time/timestamp';
import type { Entry } from '../../state/entry';
import { digest, idToken, keyToken } from '../../state/hashing';
import type { IncomingMessage } from '../contracts/ports';
import type { RejectedRecord } from '../contracts/records';
import { validate } from '../output/element-value';
import { decodeBody, decodeElement } from './decode';

/** What one message turned out to hold. */
export interface Admitted {
  readonly message: IncomingMessage;
  readonly entries: Entry[];
  rejected?: RejectedRecord[];
  watermarks?: number[];
  /** Something that was accepted but looks like a mistake. It holds a timestamp and no other part of the payload. */
  warning?: string;
}

function select(selector: (element: unknown) => unknown, element: unknown, what: string): unknown {
  try {
    return selector(element);
  } catch (error) {
    throw new Error(`the ${what} selector threw: ${messageOf(error)}`, { cause: error });
  }
}

function timestampOf(input: JoinInput, value: unknown, admitted: Admitted): number {
  const { sentAt, origin } = admitted.message;
  if (!input.timestamp) return origin?.sentAt ?? sentAt;
  const raw = select(input.timestamp, value, 'timestamp');
  const timestamp = readTimestamp(raw, input.timestampFormat);
  const warning = unitWarning(raw, timestamp, input.timestampFormat);
  if (timestamp > sentAt + DAY) {
    throw new Error(
      `timestamp ${show(raw)} is ${formatInstant(timestamp)}, more than a day after it was sent. ` +
        "Check the producer's clock and the stream's timestampUnit.",
    );
  }
  if (warning) admitted.warning ??= `${input.name}: ${warning}`;
  return timestamp;
}

function sessionGapOf({ matching }: Join, side: Side, value: unknown): number {
  if (matching.kind !== 'window' || matching.assigner.kind !== 'session') return 0;
  const { gap } = matching.assigner;
  if (typeof gap === 'number') return gap;
  return toPositiveMilliseconds(
    select((element) => gap(element, side), value, 'session gap') as number,
    'the session gap',
  );
}

function defaultId({ messageId, origin }: IncomingMessage, place: number): string {
  const id = origin?.messageId ?? messageId;
  return place === 0 ? id : `${id}:${String(place).padStart(6, '0')}`;
}

function toEntry(join: Join, side: Side, admitted: Admitted, place: number, text: string, value: unknown): Entry {
  const input = join[side];
  const { message } = admitted;
  const key = checkKey(select(input.key, value, 'key'), 'key');
  const timestamp = timestampOf(input, value, admitted);
  return {
    side,
    key,
    token: keyToken(key),
    timestamp,
    filedAt: timestamp,
    id: input.id ? idToken(checkKey(select(input.id, value, 'id'), 'id')) : defaultId(message, place),
    sentAt: message.origin?.sentAt ?? message.sentAt,
    // In valid JSON a raw line break is only spacing.
    json: text.includes('\n') ? text.replaceAll('\n', ' ') : text,
    tag: sessionGapOf(join, side, value),
    value: undefined,
  };
}

/** The key of an element that is rejected for something else, by which `streamjoin explain` finds it. */
function keyIfAny(input: JoinInput, value: unknown): Key | undefined {
  try {
    return checkKey(input.key(value), 'key');
  } catch {
    return undefined;
  }
}

type Rejection = Pick<RejectedRecord, 'body' | 'reason' | 'key'>;

function reject(
  join: Join,
  side: Side,
  admitted: Admitted,
  { body, reason, key }: Rejection,
  placeInMessage: number,
): void {
  // A body that was the element itself is resent whole, so that a corrected decode option can have a go at it.
  const place = body === admitted.message.body ? admitted.message.origin?.place : placeInMessage;
  const { messageId, sentAt } = admitted.message.origin ?? admitted.message;
  (admitted.rejected ??= []).push({
    id: digest(`rejected\n${side}\n${messageId}\n${place ?? 0}`),
    side,
    stage: 'ingest',
    reason: `${join[side].name}: ${reason}`,
    body,
    key,
    origin: { messageId, sentAt, place },
  });
}

/** Turns messages into entries, by the user's selectors. A bad element is rejected alone. It touches no port. */
export async function admit(join: Join, side: Side, messages: readonly IncomingMessage[]): Promise<Admitted[]> {
  const input = join[side];
  const batch: Admitted[] = [];
  for (const message of messages) {
    const admitted: Admitted = { message, entries: [] };
    const knownPlace = message.origin?.place;
    const parts = knownPlace === undefined ? decodeBody(message.body, input) : [decodeElement(message.body)];
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index]!;
      const place = knownPlace ?? index;
      if (part.kind === 'watermark') (admitted.watermarks ??= []).push(part.time);
      else if (part.kind === 'unreadable')
        reject(join, side, admitted, { body: part.text, reason: part.reason }, place);
      else {
        let { value } = part;
        try {
          if (input.schema) value = await validate(input.schema, value);
          admitted.entries.push(toEntry(join, side, admitted, place, part.text, value));
        } catch (error) {
          reject(
            join,
            side,
            admitted,
            { body: part.text, reason: messageOf(error), key: keyIfAny(input, value) },
            place,
          );
        }
      }
    }
    batch.push(admitted);
  }
  return batch;
}
