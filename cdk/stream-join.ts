import { Annotations, CfnOutput, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { type Alarm, type Dashboard, Metric, type MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import { AttributeType, BillingMode, type ITable, Table, TableEncryption } from 'aws-cdk-lib/aws-dynamodb';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { type Deployment, deploymentOutput } from '../lib/aws/deployment-output';
import { DefinitionError } from '../lib/common/errors';
import { UserError } from '../lib/common/user-error';
import { METRIC_NAMESPACE, METRIC_UNITS, type MetricName } from '../lib/engine/contracts/footprint';
import { TTL_ATTRIBUTE } from '../lib/state/store';
import { createAlarms, type StreamJoinAlarms } from './alarms';
import { checkFeeders, connectFeeders, offerResults } from './chain';
import { createCompute } from './compute';
import { createDashboard } from './dashboard';
import { warnIfCutOff } from './network';
import { type Plan, planJoin } from './plan';
import { createQueues, type Queues } from './queues';
import { checkRegions } from './regions';
import type { StreamJoinProps } from './stream-join-props';
import type { Warn } from './timing';
import { warnOfUnknownProps } from './unknown-props';

/** An app may hold many joins, so an error says which. */
function planAt(scope: Construct, props: StreamJoinProps, warn: Warn): Plan {
  try {
    warnOfUnknownProps(props, warn);
    checkRegions(scope, props);
    const plan = planJoin(props, warn);
    checkFeeders(scope, props, plan.join);
    warnIfCutOff(scope, props, warn);
    return plan;
  } catch (error) {
    if (!(error instanceof DefinitionError || error instanceof UserError)) throw error;
    throw new DefinitionError(`${scope.node.path}: ${error.message}`, error.cause ? { cause: error.cause } : {});
  }
}

function createTable(scope: Construct, { encryptionKey, removalPolicy }: StreamJoinProps): Table {
  return new Table(scope, 'Table', {
    partitionKey: { name: 'pk', type: AttributeType.STRING },
    sortKey: { name: 'sk', type: AttributeType.STRING },
    timeToLiveAttribute: TTL_ATTRIBUTE,
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    encryption: encryptionKey && TableEncryption.CUSTOMER_MANAGED,
    encryptionKey,
    removalPolicy: removalPolicy ?? RemovalPolicy.RETAIN,
  });
}

function deploymentOf(name: string, table: ITable, queues: Queues): Deployment {
  return {
    name,
    table: table.tableName,
    leftQueue: queues.left.queue.queueUrl,
    rightQueue: queues.right.queue.queueUrl,
    resultsQueue: queues.results.queueUrl,
    lateQueue: queues.late.queueUrl,
    rejectedQueue: queues.rejected.queueUrl,
    workQueue: queues.work.queueUrl,
  };
}

/**
 * A join of two SQS queues, with its state, functions, schedule and alarms. The ids of its children are public, and
 * changing its own id replaces the table.
 *
 * @example
 * const paid = new StreamJoin(this, 'Paid', { entry: path.join(__dirname, 'paid.ts') });
 * paid.grantSendMessages(checkout);
 * shipping.addEventSource(new SqsEventSource(paid.resultsQueue));
 */
export class StreamJoin extends Construct {
  readonly leftQueue: IQueue;
  readonly rightQueue: IQueue;
  readonly leftDeadLetterQueue?: IQueue;
  readonly rightDeadLetterQueue?: IQueue;
  readonly resultsQueue: IQueue;
  /** Present if the prop of this name is set. */
  readonly resultsDeadLetterQueue?: IQueue;
  readonly lateQueue: IQueue;
  readonly rejectedQueue: IQueue;
  readonly table: ITable;
  readonly leftIngestFunction: LambdaFunction;
  readonly rightIngestFunction: LambdaFunction;
  readonly watermarkFunction: LambdaFunction;
  /** The three above. Any may call the join function, so grant what that needs to all of them. */
  readonly functions: readonly LambdaFunction[];
  readonly alarms: StreamJoinAlarms;
  readonly dashboard?: Dashboard;
  private readonly service: string;

  constructor(scope: Construct, id: string, props: StreamJoinProps) {
    super(scope, id);
    const warn: Warn = (name, message) => Annotations.of(this).addWarningV2(`serverless-stream-join:${name}`, message);
    const plan = planAt(this, props, warn);
    const stack = Stack.of(this);
    const name = this.node.path.slice(stack.node.path.length + 1);
    // CloudWatch takes only ASCII in a dimension, and a construct id may be any text.
    this.service = `${stack.stackName}/${encodeURI(name)}`;

    const table = createTable(this, props);
    const queues = createQueues(this, props, plan, warn);
    const deployment = deploymentOf(name, table, queues);
    const functions = createCompute(this, { props, plan, table, queues, deployment, service: this.service });

    this.table = table;
    this.leftQueue = queues.left.queue;
    this.rightQueue = queues.right.queue;
    this.leftDeadLetterQueue = queues.left.deadLetterQueue;
    this.rightDeadLetterQueue = queues.right.deadLetterQueue;
    this.resultsQueue = queues.results;
    this.resultsDeadLetterQueue = queues.resultsDeadLetters;
    this.lateQueue = queues.late;
    this.rejectedQueue = queues.rejected;
    this.leftIngestFunction = functions.left;
    this.rightIngestFunction = functions.right;
    this.watermarkFunction = functions.watermark;
    this.functions = [functions.left, functions.right, functions.watermark];
    connectFeeders(props, queues);
    offerResults(this, plan.join, this.functions);

    this.alarms = createAlarms(this, queues, this.metricStalledSeconds(), plan.stallAlarmMs);
    const alarms = Object.values(this.alarms).filter((alarm): alarm is Alarm => alarm !== undefined);
    for (const action of props.alarmActions ?? []) for (const alarm of alarms) alarm.addAlarmAction(action);
    // If it existed before the functions, it would go off for want of ticks.
    this.alarms.stalledWatermark.node.addDependency(functions.watermark.node.defaultChild!);
    if (props.dashboard) {
      this.dashboard = createDashboard(this, { alarms, queues, functions, metric: (metric) => this.metric(metric) });
    }

    const output = deploymentOutput({
      ...deployment,
      leftDeadLetterQueue: this.leftDeadLetterQueue?.queueUrl,
      rightDeadLetterQueue: this.rightDeadLetterQueue?.queueUrl,
    });
    new CfnOutput(this, 'Deployment', {
      description: 'The table and queues of a stream join, for the streamjoin command',
      value: stack.toJsonString(output),
    });
  }

  /** Lets a producer send to both input queues. For one side, use that queue's own method. */
  grantSendMessages(grantee: IGrantable): Grant {
    return this.leftQueue.grantSendMessages(grantee).combine(this.rightQueue.grantSendMessages(grantee));
  }

  grantConsumeResults(grantee: IGrantable): Grant {
    return this.resultsQueue.grantConsumeMessages(grantee);
  }

  /** For how long work has waited with nothing moving. 0 when healthy or idle. */
  metricStalledSeconds(options?: MetricOptions): Metric {
    return this.metric('StalledSeconds', options);
  }

  /** How far the watermark is behind the clock. No data while nothing waits. */
  metricWatermarkLagSeconds(options?: MetricOptions): Metric {
    return this.metric('WatermarkLagSeconds', options);
  }

  /** Elements taken from both input queues, late ones included. */
  metricElements(options?: MetricOptions): Metric {
    return this.metric('Elements', options);
  }

  /** Results sent, repeats included. */
  metricResults(options?: MetricOptions): Metric {
    return this.metric('Results', options);
  }

  /** Invocations that logged an error. Lambda's own `Errors` counts only crashes and timeouts. */
  metricFailures(options?: MetricOptions): Metric {
    return this.metric('Failures', options);
  }

  private metric(metricName: MetricName, options?: MetricOptions): Metric {
    return new Metric({
      namespace: METRIC_NAMESPACE,
      metricName,
      dimensionsMap: { service: this.service },
      statistic: METRIC_UNITS[metricName] === 'Count' ? 'Sum' : 'Maximum',
      ...options,
    });
  }
}
