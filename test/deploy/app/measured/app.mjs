// Joins with default props, in a stack that leaves nothing behind.
import process from 'node:process';
import { App, CfnOutput, CliCredentialsStackSynthesizer, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { StreamJoin } from 'serverless-stream-join/cdk';

const { name, account, region, joins } = JSON.parse(process.env.MEASURED_STACK);

// The code goes to a bucket of the run's own, so the account needs no `cdk bootstrap`, and keeps any that it has.
const synthesizer = new CliCredentialsStackSynthesizer({ fileAssetsBucketName: name });
const stack = new Stack(new App(), name, { env: { account, region }, synthesizer });

for (const id of joins) {
  const join = new StreamJoin(stack, id, {
    entry: 'measured/entry.ts',
    environment: { JOIN: id },
    removalPolicy: RemovalPolicy.DESTROY,
  });
  // With it, DynamoDB would keep a backup of the deleted table for 35 days.
  join.table.node.defaultChild.pointInTimeRecoverySpecification = undefined;
  new CfnOutput(stack, `${id}Logs`, { value: join.functions.map(({ logGroup }) => logGroup.logGroupName).join(' ') });
}
