import path from 'node:path';
import { CustomResource, Duration, Stack, Stage } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction as LambdaTarget } from 'aws-cdk-lib/aws-events-targets';
import { type Function as LambdaFunction, RecursiveLoop } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { settingsVariables, VARIABLES } from '../functions/environment';
import type { GuardProperties } from '../functions/guard';
import { type Deployment, deploymentOutput } from '../lib/aws/deployment-output';
import { bySide, type BySide, type Side } from '../lib/common/side';
import { FOOTPRINT } from '../lib/engine/contracts/footprint';
import { LATEST_FORMAT } from '../lib/state/format';
import { bundleGuard, bundleJoin } from './bundle';
import { createFunction, type JoinFunctionOptions } from './join-function';
import { allowGuard, allowIngest, allowWatermark } from './permissions';
import type { Plan } from './plan';
import { type Queues, SIDE_ID } from './queues';
import type { StreamJoinProps } from './stream-join-props';

export interface Wiring {
  readonly props: StreamJoinProps;
  readonly plan: Plan;
  readonly table: ITable;
  readonly queues: Queues;
  readonly deployment: Deployment;
  /** The name in logs and metrics. */
  readonly service: string;
}

export interface Functions extends BySide<LambdaFunction> {
  readonly watermark: LambdaFunction;
}

type Shared = Pick<
  JoinFunctionOptions,
  'bundle' | 'environment' | 'layers' | 'vpc' | 'vpcSubnets' | 'securityGroups' | 'tracing'
>;

/** It stays out of any VPC: it runs none of the user's code, and must reach CloudFormation whatever the subnets allow. */
function createGuard(scope: Construct, { props, plan, table, service }: Wiring, outDir: string): CustomResource {
  const handler = createFunction(scope, 'Guard', props, {
    description: "Fails a deployment whose join cannot read the table's state",
    bundle: bundleGuard(outDir),
    exported: 'guard',
    memorySize: 256,
    timeout: Duration.seconds(90),
    environment: { [VARIABLES.service]: service },
  });
  allowGuard(handler, table);
  const properties: GuardProperties = {
    TableName: table.tableName,
    Shape: JSON.stringify(plan.shape),
    FormatVersion: String(LATEST_FORMAT),
  };
  return new CustomResource(scope, 'Shape', {
    resourceType: 'Custom::StreamJoinShape',
    serviceToken: handler.functionArn,
    serviceTimeout: Duration.minutes(10),
    properties: { ...properties },
  });
}

function createIngest(scope: Construct, wiring: Wiring, shared: Shared, side: Side): LambdaFunction {
  const { props, plan, table, queues } = wiring;
  const ingest = createFunction(scope, `${SIDE_ID[side]}Ingest`, props, {
    ...shared,
    description: `Stores a stream join's ${side} elements`,
    exported: side,
    memorySize: plan.ingestMemoryMb,
    timeout: Duration.millis(plan.ingestTimeoutMs),
  });
  // Lambda's recursion guard stays on: an ingest may wake the watermark function, but that never sends to an input.
  allowIngest(ingest, side, table, queues);
  const { batchSize, batchingWindowMs } = plan.inputs[side];
  ingest.addEventSourceMapping('Source', {
    eventSourceArn: queues[side].queue.queueArn,
    batchSize,
    maxBatchingWindow: batchingWindowMs > 0 ? Duration.millis(batchingWindowMs) : undefined,
    // Reserved concurrency would throttle instead, and each throttle uses up one of a message's receives.
    maxConcurrency: plan.maxConcurrency[side],
    reportBatchItemFailures: true,
  });
  return ingest;
}

function createWatermark(scope: Construct, { props, plan, table, queues }: Wiring, shared: Shared): LambdaFunction {
  const watermark = createFunction(scope, 'Watermark', props, {
    ...shared,
    description: "Moves a stream join's watermark and fires what is due",
    exported: 'watermark',
    memorySize: plan.watermarkMemoryMb,
    timeout: Duration.millis(plan.watermarkTimeoutMs),
    // It sends itself the next tick through the work queue, and Lambda would cut that chain after 16 links.
    recursiveLoop: RecursiveLoop.ALLOW,
  });
  allowWatermark(watermark, table, queues);
  watermark.addEventSourceMapping('Source', {
    eventSourceArn: queues.work.queueArn,
    batchSize: 1,
    reportBatchItemFailures: true,
  });
  const interval = Duration.millis(FOOTPRINT.scheduleIntervalMs);
  new Rule(scope, 'Schedule', {
    schedule: Schedule.rate(Duration.minutes(interval.toMinutes())),
    targets: [new LambdaTarget(watermark, { maxEventAge: interval })],
  });
  return watermark;
}

/** The three functions that run the join, with their triggers, behind the guard. */
export function createCompute(scope: Construct, wiring: Wiring): Functions {
  const { props, plan, deployment, service } = wiring;
  const outDir = path.join(Stage.of(scope)!.outdir, '.streamjoin');
  const shared: Shared = {
    bundle: bundleJoin(props.entry, { outDir, externalModules: props.externalModules }),
    layers: props.layers && [...props.layers],
    vpc: props.vpc,
    vpcSubnets: props.vpcSubnets,
    securityGroups: props.securityGroups && [...props.securityGroups],
    tracing: props.tracing,
    environment: {
      ...props.environment,
      [VARIABLES.deployment]: Stack.of(scope).toJsonString(deploymentOutput(deployment)),
      ...settingsVariables(plan.settings),
      [VARIABLES.service]: service,
    },
  };
  const guard = createGuard(scope, wiring, outDir);
  const functions = {
    ...bySide((side) => createIngest(scope, wiring, shared, side)),
    watermark: createWatermark(scope, wiring, shared),
  };
  // So the running functions keep their old code when the guard refuses the new.
  for (const created of Object.values(functions)) created.node.addDependency(guard);
  return functions;
}
