import path from 'node:path';
import { Duration, Stack } from 'aws-cdk-lib';
import { Match, type Template } from 'aws-cdk-lib/assertions';
import { GatewayVpcEndpointAwsService, InterfaceVpcEndpointAwsService, SecurityGroup, Vpc } from 'aws-cdk-lib/aws-ec2';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Tracing } from 'aws-cdk-lib/aws-lambda';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { AwsSolutionsChecks } from 'cdk-nag';
import type { StreamJoin } from 'serverless-stream-join/cdk';
import unpaid from '../../cdk/example/unpaid';
import { warnOfUnknownProps } from '../../cdk/unknown-props';
import { readSettings, settingsVariables } from '../../functions/environment';
import { shapeOf } from '../../lib/define/shape';
import { DEFAULT_SETTINGS } from '../../lib/engine/contracts/settings';
import { grantsOf } from './support/grants';
import { ENTRY, newJoin, resourcesOf, shortId, templateOf, variablesOf, warningsOf } from './support/synth';

const QUEUE = 'AWS::SQS::Queue';
const RUNNING_THE_JOIN = ['LeftIngest', 'RightIngest', 'Watermark'];
const imported = (stack: Stack, region: string) =>
  Queue.fromQueueArn(stack, 'Q', `arn:aws:sqs:${region}:111111111111:q`);

describe('in isolated subnets, traced, with dead letters for its results', () => {
  let join: StreamJoin;
  let template: Template;
  beforeAll(() => {
    let vpc!: Vpc;
    join = newJoin((stack) => ({
      vpc: (vpc = new Vpc(stack, 'Vpc', { natGateways: 0 })),
      vpcSubnets: { subnets: [vpc.isolatedSubnets[1]!] },
      securityGroups: [new SecurityGroup(stack, 'Group', { vpc })],
      tracing: Tracing.ACTIVE,
      resultsVisibilityTimeout: Duration.minutes(6),
      resultsDeadLetterQueue: true,
    }));
    vpc.addInterfaceEndpoint('Sqs', { service: InterfaceVpcEndpointAwsService.SQS });
    vpc.addGatewayEndpoint('DynamoDb', { service: GatewayVpcEndpointAwsService.DYNAMODB });
    template = templateOf(join);
  });

  test.each(RUNNING_THE_JOIN)('%s is placed and traced, once its role allows that', (id) => {
    const { Properties, DependsOn } = resourcesOf(template, 'AWS::Lambda::Function')[`${id}Function`]!;
    expect(Properties).toMatchObject({
      TracingConfig: { Mode: 'Active' },
      VpcConfig: {
        SubnetIds: [{ Ref: expect.stringMatching(/^VpcIsolatedSubnet2/) }],
        SecurityGroupIds: [{ 'Fn::GetAtt': [expect.stringMatching(/^Group/), 'GroupId'] }],
      },
    });
    expect(grantsOf(template, id)).toEqual(
      expect.arrayContaining([
        'ec2:CreateNetworkInterface *',
        'ec2:DeleteNetworkInterface *',
        'xray:PutTraceSegments *',
      ]),
    );
    expect(DependsOn.map(shortId)).toContain(`${id}RolePlatformPolicy`);
  });

  test('the guard stays outside, where it can answer CloudFormation', () => {
    expect(resourcesOf(template, 'AWS::Lambda::Function').GuardFunction!.Properties.VpcConfig).toBeUndefined();
    expect(grantsOf(template, 'Guard').filter((grant) => grant.endsWith('*'))).toEqual([]);
  });

  test('results that keep failing move to a FIFO queue, which an alarm watches', () => {
    const { ResultsQueue, ResultsDeadLetterQueue } = resourcesOf(template, QUEUE);
    const deadLetterTargetArn = Stack.of(join).resolve(join.resultsDeadLetterQueue!.queueArn);
    expect(ResultsQueue!.Properties).toMatchObject({
      VisibilityTimeout: 360,
      RedrivePolicy: { deadLetterTargetArn, maxReceiveCount: 5 },
    });
    expect(ResultsDeadLetterQueue).toMatchObject({ DeletionPolicy: 'Retain', Properties: { FifoQueue: true } });
    expect(resourcesOf(template, 'AWS::CloudWatch::Alarm').ResultsDeadLettersAlarm!.Properties).toMatchObject({
      Dimensions: [{ Name: 'QueueName', Value: Stack.of(join).resolve(join.resultsDeadLetterQueue!.queueName) }],
      Threshold: 0,
    });
  });

  test('endpoints that were added after the join count', () => expect(warningsOf(join)).toEqual([]));

  test("it passes cdk-nag, which still sees a wildcard of the user's own", () => {
    const violations = () => new AwsSolutionsChecks().validateScope(join).violations.map(({ ruleName }) => ruleName);
    expect(violations()).toEqual([]);
    join.watermarkFunction.addToRolePolicy(new PolicyStatement({ actions: ['s3:GetObject'], resources: ['*'] }));
    expect(violations()).toEqual([expect.stringContaining('AwsSolutions-IAM5')]);
  });
});

test('a missing endpoint and a misspelt prop each give a warning, and the rest is deployed as asked', () => {
  const join = newJoin((stack) => ({
    vpc: new Vpc(stack, 'Vpc', {
      natGateways: 0,
      gatewayEndpoints: { DynamoDb: { service: GatewayVpcEndpointAwsService.DYNAMODB } },
    }),
    tracnig: Tracing.ACTIVE,
    fifoResults: false,
    batchingWindow: Duration.seconds(0),
    resultsDeadLetterQueue: { queue: imported(stack, 'eu-west-1'), maxReceiveCount: 9 },
  }));
  expect(warningsOf(join)).toEqual([
    expect.stringContaining('"tracnig" is not a prop of StreamJoin, and is ignored. Did you mean tracing?'),
    expect.stringMatching(/no endpoint for sqs\. .*InterfaceVpcEndpointAwsService\.SQS \}\), or/),
  ]);
  const template = templateOf(join);
  expect(resourcesOf(template, QUEUE).ResultsQueue!.Properties.RedrivePolicy).toEqual({
    deadLetterTargetArn: 'arn:aws:sqs:eu-west-1:111111111111:q',
    maxReceiveCount: 9,
  });
  // The stack names no region, so only CloudFormation can tell whether the queue is in it.
  const Assert = { 'Fn::Equals': [{ Ref: 'AWS::Region' }, 'eu-west-1'] };
  expect(Object.values(template.toJSON().Rules)).toContainEqual({
    Assertions: [{ Assert, AssertDescription: expect.stringContaining('resultsDeadLetterQueue is in eu-west-1') }],
  });
  // A backlog of small batches is capped.
  const capped = { ScalingConfig: Match.objectEquals({ MaximumConcurrency: 10 }) };
  template.resourcePropertiesCountIs('AWS::Lambda::EventSourceMapping', capped, 2);
});

test.each([
  ['vcp', 'Did you mean vpc?'],
  ['VPC', 'Did you mean vpc?'],
  ['vpcSubnet', 'Did you mean vpcSubnets?'],
  ['securityGroup', 'Did you mean securityGroups?'],
  ['resultQueue', 'Did you mean resultsQueue?'],
  ['maxBatchingWindow', 'Did you mean batchingWindow?'],
  ['memorySize', 'Did you mean ingestMemorySize or watermarkMemorySize?'],
  ['toString', 'Leave it out.'],
])('the unknown prop %s: %s', (name, fix) => {
  const warn = jest.fn();
  warnOfUnknownProps({ entry: 'paid.ts', [name]: 1, unset: undefined } as never, warn);
  expect(warn.mock.calls).toEqual([['unknownProp', `"${name}" is not a prop of StreamJoin, and is ignored. ${fix}`]]);
});

describe('in a stack that names its region', () => {
  const env = { account: '111111111111', region: 'us-east-1' };

  test.each(['leftQueue', 'rightQueue', 'resultsQueue', 'resultsDeadLetterQueue'])('%s must be in it', (name) => {
    expect(() => newJoin((stack) => ({ [name]: imported(stack, 'eu-west-1') }), { env })).toThrow(
      `Shop/Paid: ${name} is in eu-west-1, and a join in us-east-1 cannot reach it. Deploy the join in eu-west-1, or`,
    );
  });

  test('so must the key', () => {
    const arn = 'arn:aws:kms:eu-west-1:111111111111:key/1';
    expect(() => newJoin((stack) => ({ encryptionKey: Key.fromKeyArn(stack, 'K', arn) }), { env })).toThrow(
      'encryptionKey is in eu-west-1',
    );
  });

  test('a queue that is in it is taken, and only that side is capped, since its receives may be few', () => {
    const template = templateOf(newJoin((stack) => ({ leftQueue: imported(stack, env.region) }), { env }));
    const sources = resourcesOf(template, 'AWS::Lambda::EventSourceMapping');
    expect(sources.LeftIngestFunctionSource!.Properties.ScalingConfig).toEqual({ MaximumConcurrency: 10 });
    expect(sources.RightIngestFunctionSource!.Properties.ScalingConfig).toBeUndefined();
  });
});

test.each([
  ['packed by default', {}, 'packed'],
  ['kept by key with no batching window', { batchingWindow: Duration.seconds(0) }, undefined],
  ['kept by key with FIFO inputs, which have none', { fifoInputs: true }, undefined],
  ['kept by key past packedUpTo', { packedUpTo: Duration.seconds(1) }, undefined],
  ['packed within packedUpTo, whatever the batching', { fifoInputs: true, packedUpTo: Duration.days(1) }, 'packed'],
])("a new interval join's table is %s, by the guard and the functions alike", (_how, props, layout) => {
  const entry = path.join(path.dirname(ENTRY), 'unpaid.ts');
  const template = templateOf(newJoin({ entry, ...props }));
  const guarded = JSON.parse(resourcesOf(template, 'Custom::StreamJoinShape').Shape!.Properties.Shape);
  const { keyGroups, packedUpToMs } = readSettings(variablesOf(template));
  expect(guarded.layout).toBe(layout);
  expect(guarded).toEqual(shapeOf(unpaid, keyGroups, packedUpToMs));
});

test('the first release finds only settings that it knows, and a later one may add any', () => {
  const settings = { ...DEFAULT_SETTINGS, packedUpToMs: 0 };
  const variables = settingsVariables(settings);
  expect(Object.keys(JSON.parse(variables.STREAMJOIN_SETTINGS!)).join(' ')).toBe(
    'keyGroups settlingMs visibilityTimeoutMs tickIntervalMs duplicateHorizonMs passBytes groupBytes compressionLevel',
  );
  expect(readSettings(variables)).toEqual(settings);
  expect(Object.keys(settingsVariables(DEFAULT_SETTINGS))).toEqual(['STREAMJOIN_SETTINGS']);
  expect(readSettings({ STREAMJOIN_LATER_SETTINGS: '{"addedNextYear":true}' })).toEqual(DEFAULT_SETTINGS);
});
