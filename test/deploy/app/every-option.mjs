// Only synthesised and linted: the resources that default props leave out.
import { App, Duration, Stack } from 'aws-cdk-lib';
import { SecurityGroup, SubnetType, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Tracing } from 'aws-cdk-lib/aws-lambda';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { StreamJoin } from 'serverless-stream-join/cdk';

const stack = new Stack(new App(), 'EveryOption');
const vpc = new Vpc(stack, 'Vpc', { flowLogs: { All: {} } });

new StreamJoin(stack, 'Paid', {
  entry: 'paid.ts',
  leftQueue: Queue.fromQueueArn(stack, 'Orders', stack.formatArn({ service: 'sqs', resource: 'orders' })),
  leftDeadLetterQueue: Queue.fromQueueArn(
    stack,
    'Dead',
    stack.formatArn({ service: 'sqs', resource: 'dead', region: 'us-east-1' }),
  ),
  visibilityTimeout: Duration.minutes(5),
  fifoInputs: true,
  fifoResults: false,
  encryptionKey: new Key(stack, 'Key'),
  dashboard: true,
  vpc,
  vpcSubnets: { subnetType: SubnetType.PRIVATE_WITH_EGRESS },
  securityGroups: [new SecurityGroup(stack, 'Group', { vpc })],
  tracing: Tracing.ACTIVE,
  packedUpTo: Duration.minutes(30),
  resultsVisibilityTimeout: Duration.minutes(6),
  resultsDeadLetterQueue: true,
});
