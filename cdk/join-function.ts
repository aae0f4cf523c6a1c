import path from 'node:path';
import { RemovalPolicy, Validations } from 'aws-cdk-lib';
import { Policy, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import {
  Architecture,
  type CfnFunction,
  Code,
  Function as LambdaFunction,
  type FunctionOptions,
  Runtime,
  Tracing,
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

/** Lambda makes a function's network interfaces under its role. AWS's managed policy for that would open every log group. */
const NETWORK_ACTIONS = [
  'ec2:CreateNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:DeleteNetworkInterface',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
];
const TRACING_ACTIONS = ['xray:PutTraceSegments', 'xray:PutTelemetryRecords'];

/** In a policy of their own, so that excusing it hides no wildcard that the user later grants to the role. */
function allowEverywhere(role: Role, actions: string[]): void {
  if (actions.length === 0) return;
  const statements = [new PolicyStatement({ actions, resources: ['*'] })];
  Validations.of(new Policy(role, 'PlatformPolicy', { roles: [role], statements })).acknowledge({
    id: 'AwsSolutions-IAM5[Resource::*]',
    reason: 'Lambda needs these actions on every resource to join a VPC or to send traces.',
  });
}

/** A function under `id`, with a log group of its own and a role that so far allows only what Lambda itself needs. */
export function createFunction(
  parent: Construct,
  id: string,
  { logRetention, removalPolicy }: StreamJoinProps,
  { bundle, exported, tracing = Tracing.DISABLED, ...options }: JoinFunctionOptions,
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
  const isTraced = tracing !== Tracing.DISABLED;
  allowEverywhere(role, [...(options.vpc ? NETWORK_ACTIONS : []), ...(isTraced ? TRACING_ACTIONS : [])]);
  const created = new LambdaFunction(scope, 'Function', {
    ...options,
    runtime: Runtime.NODEJS_24_X,
    architecture: Architecture.ARM_64,
    code: Code.fromAsset(path.dirname(bundle)),
    handler: `${path.parse(bundle).name}.${exported}`,
    role,
    logGroup,
  });
  const resource = created.node.defaultChild as CfnFunction;
  // Given as a prop, it would put its wildcard in the role's default policy.
  if (isTraced) resource.tracingConfig = { mode: tracing };
  // CDK makes every function depend on its role, which cfn-lint calls redundant.
  resource.addMetadata('cfn-lint', { config: { ignore_checks: ['W3005'] } });
  Validations.of(created).acknowledge({
    id: 'AwsSolutions-L1',
    reason: 'The runtime is pinned to a long-term release of Node, so that upgrading CDK does not change it.',
  });
  return created;
}
