import { App, Duration, Stack } from 'aws-cdk-lib';
import { StreamJoin } from 'serverless-stream-join/cdk';

const stack = new Stack(new App(), 'Shop');
const quick = {
  batchingWindow: Duration.seconds(0),
  settlingPeriod: Duration.seconds(3),
  tickInterval: Duration.seconds(2),
};

new StreamJoin(stack, 'Paid', { entry: 'paid.ts', ...quick });
new StreamJoin(stack, 'Unpaid', { entry: 'unpaid.ts', ...quick });

const packed = { ...quick, packedUpTo: Duration.minutes(1) };
const sold = new StreamJoin(stack, 'Sold', { entry: 'sold.ts', ...packed });
new StreamJoin(stack, 'Shipped', { entry: 'shipped.ts', left: sold, ...packed });
