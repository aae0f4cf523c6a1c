import path from 'node:path';
import { RemovalPolicy, Validations } from 'aws-cdk-lib';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import {
  Architecture,
  type CfnFunction,
  Code,
  Function as LambdaFunction,
  type FunctionOptions,
  Runtime,
} from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { StreamJoinProps } from './stream-join-props';

export interface JoinFunctionOptions extends FunctionOptions {
  /** The path of a bundle's one file. */
  readonly bundle: string;
  /** One of that file's exports. */
  readonly exported: string;
}

/** A function under `id`, with a log group of its own and a role that so far may only write to that. */
export function createFunction(
  parent: Construct,
  id: string,
  { logRetention, removalPolicy }: StreamJoinProps,
  { bundle, exported, ...options }: JoinFunctionOptions,
): LambdaFunction {
  const scope = new Construct(parent, id);
  const logGroup = new LogGroup(scope, 'Logs', {
    retention: logRetention ?? RetentionDays.ONE_MONTH,
    removalPolicy: removalPolicy ?? RemovalPolicy.RETAIN,
  });
  // Lambda's managed policy would allow writing to every log group in the account.
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  role.addToPolicy(
    new PolicyStatement({ actions: ['logs:CreateLogStream', 'logs:PutLogEvents'], resources: [logGroup.logGroupArn] }),
  );
  const created = new LambdaFunction(scope, 'Function', {
    ...options,
    runtime: Runtime.NODEJS_24_X,
    architecture: Architecture.ARM_64,
    code: Code.fromAsset(path.dirname(bundle)),
    handler: `${path.parse(bundle).name}.${exported}`,
    role,
    logGroup,
  });
  // CDK makes every function depend on its role, which cfn-lint calls redundant.
  (created.node.defaultChild as CfnFunction).addMetadata('cfn-lint', { config: { ignore_checks: ['W3005'] } });
  Validations.of(created).acknowledge({
    id: 'AwsSolutions-L1',
    reason: 'The runtime is pinned to a long-term release of Node, so that upgrading CDK does not change it.',
  });
  return created;
}
