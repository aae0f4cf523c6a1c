// Events in the shapes that AWS documents, around any payload.

export const AT = Date.parse('2025-12-31T10:00:00Z');

const text = (payload: unknown) => (typeof payload === 'string' ? payload : JSON.stringify(payload));

export const sns = (payload: unknown, more = {}) => ({
  Type: 'Notification',
  MessageId: '5f0c1d52-sns',
  TopicArn: 'arn:aws:sns:eu-west-1:000000000000:shop',
  Message: text(payload),
  Timestamp: '2025-12-31T10:00:00.250Z',
  SignatureVersion: '1',
  Signature: 'c2lnbmVk',
  ...more,
});

export const eventBridge = (detail: unknown, more = {}) => ({
  version: '0',
  id: '9a7e44b0-event',
  'detail-type': 'Order placed',
  source: 'shop',
  account: '000000000000',
  time: '2025-12-31T10:00:01Z',
  region: 'eu-west-1',
  resources: [],
  detail,
  ...more,
});

/** As a pipe delivers it. */
export const kinesis = (payload: unknown, sequence = 1) => ({
  kinesisSchemaVersion: '1.0',
  partitionKey: 'p',
  sequenceNumber: `4961${'0'.repeat(50)}${sequence}`,
  data: (Buffer.isBuffer(payload) ? payload : Buffer.from(text(payload))).toString('base64'),
  approximateArrivalTimestamp: AT / 1000 + 2.001,
  eventSource: 'aws:kinesis',
  eventVersion: '1.0',
  eventID: `shardId-000000000002:4961${'0'.repeat(50)}${sequence}`,
  eventName: 'aws:kinesis:record',
  eventSourceARN: 'arn:aws:kinesis:eu-west-1:000000000000:stream/orders',
});

export function lambdaKinesis(payload: unknown, sequence = 1) {
  const { eventSource, eventVersion, eventID, eventName, eventSourceARN, ...record } = kinesis(payload, sequence);
  return { kinesis: record, eventSource, eventVersion, eventID, eventName, eventSourceARN };
}

export const dynamodb = (eventName: string, change: object, eventID = 'c0ffee01') => ({
  eventID,
  eventName,
  eventVersion: '1.1',
  eventSource: 'aws:dynamodb',
  awsRegion: 'eu-west-1',
  dynamodb: {
    ApproximateCreationDateTime: AT / 1000 + 3,
    Keys: { key: { S: 'k' } },
    SequenceNumber: '700000000001',
    StreamViewType: 'NEW_AND_OLD_IMAGES',
    ...change,
  },
});

export const S3_TEST_EVENT = {
  Service: 'Amazon S3',
  Event: 's3:TestEvent',
  Time: '2025-12-31T09:00:00Z',
  Bucket: 'in',
};

export const s3Notification = (key: string) => ({
  Records: [
    {
      eventVersion: '2.1',
      eventSource: 'aws:s3',
      eventTime: '2025-12-31T10:00:04.000Z',
      eventName: 'ObjectCreated:Put',
      s3: { bucket: { name: 'in' }, object: { key, size: 12 } },
    },
  ],
});

export const S3_POINTER = ['software.amazon.payloadoffloading.PayloadS3Pointer', { s3BucketName: 'big', s3Key: '7d' }];
