import path from 'node:path';
import { App, CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import { Runtime } from 'aws-cdk-lib/aws-lambda';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { NodejsFunction } from 'aws-cdk-lib/aws-lambda-nodejs';
import { StreamJoin } from 'serverless-stream-join/cdk';

const stack = new Stack(new App(), 'Shop');

const join = new StreamJoin(stack, 'Payments', {
  entry: path.join(__dirname, 'src/join.ts'),
  // Six times the consumer's timeout, as AWS advises.
  resultsVisibilityTimeout: Duration.minutes(6),
  // Without one, a result that the consumer cannot handle would block later results of its key.
  resultsDeadLetterQueue: true,
});

const consumer = new NodejsFunction(stack, 'Consumer', {
  entry: path.join(__dirname, 'src/consumer.ts'),
  runtime: Runtime.NODEJS_24_X,
  timeout: Duration.minutes(1),
});
consumer.addEventSource(new SqsEventSource(join.resultsQueue));

// Give these to the producer, and call `grantSendMessages` on both queues for its role.
new CfnOutput(stack, 'OrdersQueueUrl', { value: join.leftQueue.queueUrl });
new CfnOutput(stack, 'PaymentsQueueUrl', { value: join.rightQueue.queueUrl });
