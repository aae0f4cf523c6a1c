import path from 'node:path';
import { Stack } from 'aws-cdk-lib';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { SqsSubscription } from 'aws-cdk-lib/aws-sns-subscriptions';
import type { Construct } from 'constructs';
import { StreamJoin } from 'serverless-stream-join/cdk';

/** Two joins over the same two topics. Each takes its elements out of the SNS envelope by itself. */
export class ShopStack extends Stack {
  constructor(scope: Construct, id: string) {
    super(scope, id);
    const orders = new Topic(this, 'Orders', { enforceSSL: true });
    const payments = new Topic(this, 'Payments', { enforceSSL: true });

    const paid = new StreamJoin(this, 'Paid', { entry: path.join(__dirname, 'paid.ts') });
    const unpaid = new StreamJoin(this, 'Unpaid', { entry: path.join(__dirname, 'unpaid.ts') });

    for (const join of [paid, unpaid]) {
      orders.addSubscription(new SqsSubscription(join.leftQueue));
      payments.addSubscription(new SqsSubscription(join.rightQueue));
    }
  }
}
