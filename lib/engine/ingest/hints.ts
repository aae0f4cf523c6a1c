import type { JoinInput } from '../../define/join-input';
import { envelopeKindOf } from './envelopes';
import { isObject } from './json-text';

export const S3_POINTER =
  "It is the extended client's pointer to a payload in S3, which a join does not fetch. " +
  'Send the fields that the join needs in the message itself.';

/** The extended clients write the name of a Java class, and then the object's place. */
export function isS3Pointer(value: unknown): boolean {
  return Array.isArray(value) && typeof value[0] === 'string' && value[0].endsWith('S3Pointer') && isObject(value[1]);
}

/** Names what AWS put on the queue, and the remedy, if a value that was rejected has a known shape. */
export function shapeHint(value: unknown, { envelope, schema, decode }: JoinInput): string | undefined {
  if (!isObject(value)) return undefined;
  if (isS3Pointer(value) || (value.s3BucketName !== undefined && value.s3Key !== undefined)) return S3_POINTER;
  const records = Array.isArray(value) ? value : value.Records;
  const first: unknown = Array.isArray(records) ? records[0] : undefined;
  const kind = envelopeKindOf(first ?? value);
  if (kind && !kind.openedBy.includes(envelope)) {
    return `It ${first ? 'holds' : 'is'} ${kind.name}. To open it, set envelope: '${kind.openedBy[0]}'.`;
  }
  if (kind) return undefined;
  const leaveOut = `Leave it out with .filter()${decode ? ', or have decode return []' : schema ? ', and let it through the schema, which runs first' : ''}.`;
  if (value.Event === 's3:TestEvent') return `It is S3's test event, sent when notifications are set up. ${leaveOut}`;
  if (value.Type === 'SubscriptionConfirmation') {
    return "It is SNS's request to confirm a subscription. Nothing is delivered until its SubscribeURL is visited.";
  }
  if (!isObject(first)) return undefined;
  if (isObject(first.Sns))
    return "It is Lambda's form of an SNS notification. Subscribe the queue to the topic itself.";
  if (first.eventSource === 'aws:sqs') return "It is Lambda's form of SQS messages. Send their bodies instead.";
  return first.eventSource === 'aws:s3'
    ? "It is S3's notification, which holds Records. For an element each, set decode: (body) => JSON.parse(body).Records ?? []."
    : undefined;
}
