import type { Join } from '../../define/join';
import { formatInstant } from '../../rules/time/instant';
import { type Entry, identityOf } from '../../state/entry';
import { digest } from '../../state/hashing';
import { QUEUE_LIMITS } from '../contracts/ports';
import type { LateRecord, RejectedRecord, SideRecord } from '../contracts/records';

const MAX_REASON_LENGTH = 1000;
const MAX_KEY_LENGTH = 4096;
/** JSON may write one character as six bytes. */
const PART_LENGTH = 160_000;

/** `JSON.stringify` leaves raw the two characters that SQS refuses. */
export function forQueue(json: string): string {
  return json.replace(/[\ufffe\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16)}`);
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
  const count = Math.ceil(record.body.length / PART_LENGTH);
  return Array.from({ length: count }, (_, index) => {
    const body = record.body.slice(index * PART_LENGTH, (index + 1) * PART_LENGTH);
    return forQueue(JSON.stringify({ ...bounded, body, part: { index, count } }));
  });
}

export function lateRecord(join: Join, entry: Entry, watermark: number, why?: string): LateRecord {
  const { side, key, timestamp, json } = entry;
  return {
    id: digest(`late\n${entry.token}\n${identityOf(entry)}`),
    side,
    reason:
      `${join[side].name}: timestamp ${formatInstant(timestamp)} is late: the watermark had reached ` +
      `${formatInstant(watermark)}${why ?? '. If this is normal for the producer, raise outOfOrderness or idleAfter.'}`,
    body: json,
    key,
    timestamp,
    watermark,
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
