import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { type Side, SIDES } from '../lib/common/side';
import type { Queues } from './queues';

// CDK's own grant methods allow more than the handlers ever call, such as scanning the table.

function allowTable(grantee: IGrantable, table: ITable, operations: readonly string[]): void {
  const actions = operations.map((operation) => `dynamodb:${operation}`);
  Grant.addToPrincipal({ grantee, actions, resourceArns: [table.tableArn] });
  table.encryptionKey?.grant(grantee, 'kms:Decrypt');
}

export function allowSending(grantee: IGrantable, queues: readonly IQueue[]): void {
  Grant.addToPrincipal({ grantee, actions: ['sqs:SendMessage'], resourceArns: queues.map(({ queueArn }) => queueArn) });
  for (const queue of queues) queue.encryptionMasterKey?.grant(grantee, 'kms:Decrypt', 'kms:GenerateDataKey');
}

/** Lambda polls a queue under the function's role. */
function allowEventSource(grantee: IGrantable, queue: IQueue): void {
  const actions = ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'];
  Grant.addToPrincipal({ grantee, actions, resourceArns: [queue.queueArn] });
  queue.encryptionMasterKey?.grant(grantee, 'kms:Decrypt');
}

export function allowIngest(grantee: IGrantable, side: Side, table: ITable, queues: Queues): void {
  allowTable(grantee, table, ['GetItem', 'PutItem', 'Query', 'BatchWriteItem']);
  allowEventSource(grantee, queues[side].queue);
  allowSending(grantee, [queues.results, queues.late, queues.rejected, queues.work]);
}

export function allowWatermark(grantee: IGrantable, table: ITable, queues: Queues): void {
  allowTable(grantee, table, ['GetItem', 'PutItem', 'DeleteItem', 'Query', 'BatchGetItem', 'BatchWriteItem']);
  allowEventSource(grantee, queues.work);
  allowSending(grantee, [queues.results, queues.late, queues.rejected, queues.work]);
  const resourceArns = SIDES.map((side) => queues[side].queue.queueArn);
  Grant.addToPrincipal({ grantee, actions: ['sqs:GetQueueAttributes'], resourceArns });
}

export function allowGuard(grantee: IGrantable, table: ITable): void {
  allowTable(grantee, table, ['GetItem', 'PutItem']);
}
