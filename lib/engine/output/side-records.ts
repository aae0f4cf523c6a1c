import type { Join } from '../../define/join';
import type { JoinInput } from '../../define/join-input';
import { misreadCause } from '../../rules/time/doubts';
import { formatInstant } from '../../rules/time/instant';
import { type Entry, identityOf, type Source } from '../../state/entry';
import { digest } from '../../state/hashing';
import { QUEUE_LIMITS } from '../contracts/ports';
import type { LateRecord, RejectedRecord, SideRecord } from '../contracts/records';

const MAX_REASON_LENGTH = 1000;
const MAX_KEY_LENGTH = 4096;
/** JSON may write one character as six bytes, and attributes need room too. */
const PART_LENGTH = 160_000;
const MAX_ATTRIBUTES_BYTES = 50_000;
/** A message up to this length is in each of its records. */
const REPEATED_LENGTH = 2048;

/** `JSON.stringify` leaves raw the two characters that SQS refuses. */
export function forQueue(json: string): string {
  if (!json.includes('\ufffe') && !json.includes('\uffff')) return json;
  return json.replaceAll('\ufffe', '\\ufffe').replaceAll('\uffff', '\\uffff');
}

export function fitsInMessage(body: string): boolean {
  return body.length * 3 <= QUEUE_LIMITS.messageBytes || Buffer.byteLength(body) <= QUEUE_LIMITS.messageBytes;
}

/** One message, or several if the record is larger than the message that it came in. */
export function sideRecordBodies(record: SideRecord): string[] {
  const key = JSON.stringify(record.key ?? '').length > MAX_KEY_LENGTH ? undefined : record.key;
  const bounded = { ...record, key, reason: record.reason.slice(0, MAX_REASON_LENGTH) };
  const whole = forQueue(JSON.stringify(bounded));
  if (fitsInMessage(whole)) return [whole];
  const { body, sent } = record;
  const count = Math.max(1, Math.ceil((body.length + (sent?.length ?? 0)) / PART_LENGTH));
  return Array.from({ length: count }, (_, index) => {
    const piece = (text: string): string => {
      const length = Math.ceil(text.length / count);
      return text.slice(index * length, (index + 1) * length);
    };
    return forQueue(
      JSON.stringify({ ...bounded, body: piece(body), sent: sent && piece(sent), part: { index, count } }),
    );
  });
}

/** For each large message, the id of the record that holds it. */
const holders = new WeakMap<Source, string>();

/** The fields by which the record `id` keeps the message that its `body` came in. */
export function whatWasSent(
  source: Source | undefined,
  id: string,
  body: string,
): Pick<SideRecord, 'sent' | 'sentWith' | 'attributes'> {
  if (!source) return {};
  const holder = holders.get(source) ?? id;
  if (holder !== id) return { sentWith: holder };
  const attributeBytes = source.attributes ? Buffer.byteLength(JSON.stringify(source.attributes)) : 0;
  if (source.body.length + attributeBytes > REPEATED_LENGTH) holders.set(source, id);
  return {
    ...(source.body !== body && { sent: source.body }),
    ...(attributeBytes > 0 && attributeBytes <= MAX_ATTRIBUTES_BYTES && { attributes: source.attributes }),
  };
}

function lateAdvice(input: JoinInput, timestamp: number, watermark: number): string {
  if (!input.timestamp)
    return 'The stream is on processing time, so the message was resent, or held up past the settling period.';
  const cause = misreadCause(timestamp, watermark, input.timestampFormat);
  return cause ? `Its ${cause}` : 'If this is normal for the producer, raise outOfOrderness or idleAfter.';
}

export function lateRecord(join: Join, entry: Entry, watermark: number, why?: string): LateRecord {
  const { side, key, timestamp, json } = entry;
  const id = digest(`late\n${entry.token}\n${identityOf(entry)}`);
  return {
    id,
    side,
    reason:
      `${join[side].name}: timestamp ${formatInstant(timestamp)} is late: the watermark had reached ` +
      `${formatInstant(watermark)}${why ?? `. ${lateAdvice(join[side], timestamp, watermark)}`}`,
    body: json,
    key,
    timestamp,
    watermark,
    ...whatWasSent(entry.source, id, json),
  };
}

/** For a stored element that could not take part in `occasion`. */
export function rejectedElement(entry: Entry, occasion: string, reason: string): RejectedRecord {
  const { side, key, json } = entry;
  return {
    id: digest(`rejected\n${entry.token}\n${occasion}\n${identityOf(entry)}`),
    side,
    stage: 'join',
    reason,
    body: json,
    key,
  };
}
