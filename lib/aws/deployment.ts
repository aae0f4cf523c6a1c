import { randomBytes } from 'node:crypto';
import { type OutputQueue, type Ports, systemClock } from '../engine/contracts/ports';
import { type AwsClients, awsClients } from './clients';
import type { Deployment } from './deployment-output';
import { DynamoStore } from './dynamo-store';
import { splittingRefusedBatches, sqsInputQueue, sqsOutputQueue } from './sqs-queue';

export { type Deployment, deploymentOutput, parseDeployment } from './deployment-output';

/** Twelve characters that hold 72 random bits. */
export function uniqueId(): string {
  return randomBytes(9).toString('base64url');
}

/** The engine's ports on a deployed join's table and queues. */
export function awsPorts(deployment: Deployment, { dynamodb, sqs }: AwsClients = awsClients()): Ports {
  const output = (url: string): OutputQueue => splittingRefusedBatches(sqsOutputQueue(sqs, url, deployment.table));
  return {
    store: new DynamoStore(dynamodb, deployment.table),
    clock: systemClock,
    inputs: { left: sqsInputQueue(sqs, deployment.leftQueue), right: sqsInputQueue(sqs, deployment.rightQueue) },
    results: output(deployment.resultsQueue),
    late: output(deployment.lateQueue),
    rejected: output(deployment.rejectedQueue),
    work: output(deployment.workQueue),
    uniqueId,
  };
}
