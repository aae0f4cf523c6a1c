import { Duration, RemovalPolicy, Validations } from 'aws-cdk-lib';
import { Match, Template } from 'aws-cdk-lib/assertions';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { AwsSolutionsChecks } from 'cdk-nag';
import type { StreamJoin } from 'serverless-stream-join/cdk';
import { ShopStack } from '../../cdk/example/shop-stack';
import { readDeployment, readSettings } from '../../functions/environment';
import { parseDeployment } from '../../lib/aws/deployment';
import { HOUR } from '../../lib/common/duration';
import { FOOTPRINT } from '../../lib/engine/contracts/footprint';
import { DEFAULT_DEPLOYMENT, DEFAULT_SETTINGS } from '../../lib/engine/contracts/settings';
import { grantsOf } from './support/grants';
import { newApp, newJoin, resourcesOf, shortId, templateOf, variablesOf, warningsOf } from './support/synth';

const FUNCTION = 'AWS::Lambda::Function';
const SOURCE = 'AWS::Lambda::EventSourceMapping';
const QUEUE = 'AWS::SQS::Queue';
const ALARM = 'AWS::CloudWatch::Alarm';

/** The text that CloudFormation would make, with each resource's name standing for its URL. */
const resolved = (value: { 'Fn::Join': [string, (string | { Ref: string })[]] }): string =>
  value['Fn::Join'][1].map((part) => (typeof part === 'string' ? part : shortId(part.Ref))).join('');

describe('with default props', () => {
  let join: StreamJoin;
  let template: Template;
  beforeAll(() => void (template = templateOf((join = newJoin()))));

  test('the ids of what holds data never change, and all of it is retained', () => {
    const stateful = { ...template.findResources(QUEUE), ...template.findResources('AWS::DynamoDB::Table') };
    expect(Object.keys(stateful).filter((id) => stateful[id]!.DeletionPolicy === 'Retain')).toEqual([
      'PaidLeftDeadLetterQueueC1042799',
      'PaidLeftQueue3EBD29BE',
      'PaidRightDeadLetterQueueCAD5351C',
      'PaidRightQueueC08BAF61',
      'PaidResultsQueueD7EB6B80',
      'PaidLateQueue102D9DAF',
      'PaidRejectedQueue6050AA62',
      'PaidTable47286F3E',
    ]);
    template.hasResourceProperties('AWS::DynamoDB::Table', {
      BillingMode: 'PAY_PER_REQUEST',
      KeySchema: [Match.objectLike({ AttributeName: 'pk' }), Match.objectLike({ AttributeName: 'sk' })],
      TimeToLiveSpecification: { AttributeName: 'ttl', Enabled: true },
      PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
    });
  });

  test('it is billed for its footprint and no more', () => {
    template.resourceCountIs(SOURCE, FOOTPRINT.eventSources);
    template.resourceCountIs(ALARM, FOOTPRINT.alarmMetrics);
    // An alarm on an expression is billed for each metric in it.
    template.allResourcesProperties(ALARM, { Metrics: Match.absent() });
    template.resourcePropertiesCountIs(ALARM, { Namespace: 'StreamJoin' }, FOOTPRINT.idleMetricSeries);
    template.resourceCountIs('AWS::CloudWatch::Dashboard', 0);
    template.resourceCountIs('AWS::KMS::Key', 0);
    expect(Object.values(template.findResources('AWS::Events::Rule'))).toMatchObject([
      { Properties: { ScheduleExpression: `rate(${FOOTPRINT.scheduleIntervalMs / 60_000} minute)` } },
    ]);
  });

  test('it deploys the defaults that the engine is simulated with, and warns of nothing', () => {
    expect(readSettings(variablesOf(template))).toEqual(DEFAULT_SETTINGS);
    expect(resourcesOf(template, SOURCE)).toMatchObject({
      LeftIngestFunctionSource: {
        Properties: {
          BatchSize: DEFAULT_DEPLOYMENT.batchSize,
          MaximumBatchingWindowInSeconds: DEFAULT_DEPLOYMENT.batchingWindowMs / 1000,
        },
      },
      WatermarkFunctionSource: { Properties: { BatchSize: 1 } },
    });
    template.allResourcesProperties(SOURCE, { FunctionResponseTypes: ['ReportBatchItemFailures'] });
    template.allResourcesProperties(FUNCTION, { Runtime: 'nodejs24.x', Architectures: ['arm64'] });
    template.hasResourceProperties(FUNCTION, { Handler: 'index.watermark', RecursiveLoop: 'Allow' });
    template.allResourcesProperties('AWS::Logs::LogGroup', { RetentionInDays: 30 });
    expect(warningsOf(join)).toEqual([]);
  });

  test('four hours of failing ingests dead-letter nothing', () => {
    const { VisibilityTimeout, RedrivePolicy } = resourcesOf(template, QUEUE).RightQueue!.Properties;
    expect(VisibilityTimeout * 1000).toBe(DEFAULT_SETTINGS.visibilityTimeoutMs);
    expect((RedrivePolicy.maxReceiveCount - 1) * VisibilityTimeout * 1000).toBeGreaterThanOrEqual(4 * HOUR);
  });

  test('results are FIFO in high-throughput mode, and side outputs keep for 14 days', () => {
    const { ResultsQueue, LateQueue, RejectedQueue, WorkQueue } = resourcesOf(template, QUEUE);
    expect(ResultsQueue!.Properties).toMatchObject({ FifoQueue: true, FifoThroughputLimit: 'perMessageGroupId' });
    for (const queue of [LateQueue, RejectedQueue]) expect(queue!.Properties.MessageRetentionPeriod).toBe(14 * 86_400);
    expect([LateQueue, RejectedQueue, WorkQueue].filter((queue) => queue!.Properties.FifoQueue)).toEqual([]);
    expect(WorkQueue!.Properties.VisibilityTimeout * 1000).toBeGreaterThan(DEFAULT_DEPLOYMENT.watermarkTimeoutMs);
  });

  test('no function that runs the join is updated before the guard has passed', () => {
    const [guardId] = Object.keys(template.findResources('Custom::StreamJoinShape'));
    const waiting = Object.entries(resourcesOf(template, FUNCTION)).filter(([, f]) => f.DependsOn.includes(guardId));
    expect(waiting.map(([id]) => id)).toEqual(['LeftIngestFunction', 'RightIngestFunction', 'WatermarkFunction']);
  });

  test('the stall alarm watches the series that ticks write, and takes silence for a stall', () => {
    expect(resourcesOf(template, ALARM).StalledWatermarkAlarm!.Properties).toMatchObject({
      MetricName: 'StalledSeconds',
      Dimensions: [{ Name: 'service', Value: variablesOf(template).STREAMJOIN_SERVICE }],
      TreatMissingData: 'breaching',
    });
  });

  test('the functions and the stack output name the same resources', () => {
    const deployment = readDeployment({ STREAMJOIN_DEPLOYMENT: resolved(variablesOf(template).STREAMJOIN_DEPLOYMENT) });
    expect(deployment).toEqual({
      name: 'Paid',
      table: 'Table',
      leftQueue: 'LeftQueue',
      rightQueue: 'RightQueue',
      resultsQueue: 'ResultsQueue',
      lateQueue: 'LateQueue',
      rejectedQueue: 'RejectedQueue',
      workQueue: 'WorkQueue',
    });
    expect(Object.values(template.findOutputs('*')).map(({ Value }) => parseDeployment(resolved(Value)))).toEqual([
      { ...deployment, leftDeadLetterQueue: 'LeftDeadLetterQueue', rightDeadLetterQueue: 'RightDeadLetterQueue' },
    ]);
  });
});

test('props reach the resources and the engine, and the defaults follow them', () => {
  const template = templateOf(
    newJoin((stack) => ({
      ingestTimeout: Duration.minutes(1),
      batchingWindow: Duration.seconds(20),
      watermarkMemorySize: 2048,
      keyGroups: 16,
      maxConcurrency: 3,
      fifoResults: false,
      environment: { REGION: stack.region },
      removalPolicy: RemovalPolicy.DESTROY,
      dashboard: true,
      alarmActions: [new SnsAction(new Topic(stack, 'Pager'))],
      encryptionKey: new Key(stack, 'Key'),
    })),
  );
  expect(readSettings(variablesOf(template))).toMatchObject({
    visibilityTimeoutMs: 380_000,
    settlingMs: 120_000,
    keyGroups: 16,
    passBytes: 2 * DEFAULT_SETTINGS.passBytes,
  });
  expect(variablesOf(template).REGION).toEqual({ Ref: 'AWS::Region' });
  template.resourcePropertiesCountIs(SOURCE, { ScalingConfig: { MaximumConcurrency: 3 } }, 2);
  template.resourcePropertiesCountIs(QUEUE, { VisibilityTimeout: 380 }, 2);
  template.allResources(QUEUE, {
    DeletionPolicy: 'Delete',
    Properties: Match.objectLike({ FifoQueue: Match.absent(), KmsMasterKeyId: Match.anyValue() }),
  });
  template.hasResourceProperties('AWS::DynamoDB::Table', { SSESpecification: Match.objectLike({ SSEType: 'KMS' }) });
  template.allResourcesProperties(ALARM, { AlarmActions: [Match.anyValue()] });
  template.resourceCountIs('AWS::CloudWatch::Dashboard', 1);
  const onKey = (id: string) => grantsOf(template, id).filter((grant) => grant.startsWith('kms:'));
  expect(onKey('LeftIngest')).toEqual(['kms:Decrypt Key', 'kms:GenerateDataKey Key']);
  expect(onKey('Guard')).toEqual(['kms:Decrypt Key']);
});

test('existing queues are used as they are, with a warning for what CDK cannot see', () => {
  const join = newJoin((stack) => ({
    leftQueue: new Queue(stack, 'Orders', {
      visibilityTimeout: Duration.minutes(10),
      deadLetterQueue: { queue: new Queue(stack, 'DeadOrders'), maxReceiveCount: 50 },
    }),
    rightQueue: Queue.fromQueueArn(stack, 'Payments', 'arn:aws:sqs:us-east-1:111111111111:payments.fifo'),
    resultsQueue: new Queue(stack, 'Out'),
  }));
  const template = templateOf(join);
  const queues = ['DeadOrders', 'LateQueue', 'Orders', 'Out', 'RejectedQueue', 'WorkQueue'];
  expect(Object.keys(resourcesOf(template, QUEUE)).sort()).toEqual(queues);
  expect(readSettings(variablesOf(template)).visibilityTimeoutMs).toBe(600_000);
  template.hasResourceProperties(SOURCE, { BatchSize: 10, MaximumBatchingWindowInSeconds: Match.absent() });
  expect([join.alarms.leftDeadLetters, join.alarms.rightDeadLetters].map(Boolean)).toEqual([true, false]);
  expect(warningsOf(join)).toEqual([
    expect.stringContaining('visibility timeout of rightQueue'),
    expect.stringContaining('No dead-letter queue is known for rightQueue'),
  ]);
});

test("the example's two joins fit in one stack, which passes cdk-nag's AWS Solutions pack", () => {
  const app = newApp();
  const stack = new ShopStack(app, 'Shop');
  const nag = new AwsSolutionsChecks(app);
  Validations.of(app).addPlugins(nag);
  Template.fromStack(stack).resourceCountIs('AWS::DynamoDB::Table', 2);
  expect(nag.validateScope(stack).violations).toEqual([]);

  new Queue(stack, 'Careless');
  expect(nag.validateScope(stack).violations.map(({ ruleName }) => ruleName)).toContain('AwsSolutions-SQS4');
});
