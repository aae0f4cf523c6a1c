// Only synthesised and linted: the resources that default props leave out.
import { App, Duration, Stack } from 'aws-cdk-lib';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { StreamJoin } from 'serverless-stream-join/cdk';

const stack = new Stack(new App(), 'EveryOption');

new StreamJoin(stack, 'Paid', {
  entry: 'paid.ts',
  leftQueue: Queue.fromQueueArn(stack, 'Orders', stack.formatArn({ service: 'sqs', resource: 'orders' })),
  leftDeadLetterQueue: Queue.fromQueueArn(stack, 'Dead', stack.formatArn({ service: 'sqs', resource: 'dead' })),
  visibilityTimeout: Duration.minutes(5),
  fifoInputs: true,
  fifoResults: false,
  encryptionKey: new Key(stack, 'Key'),
  dashboard: true,
});
