import path from 'node:path';
import { CfnParameter, Duration } from 'aws-cdk-lib';
import { SecurityGroup, SubnetType, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { loadJoinAsDeployed } from '../../lib/load/load-join';
import { folderWith, newJoin, type Props } from './support/synth';

const { seconds, minutes } = Duration;

test.each<[string, Props]>([
  ['Shop/Paid: keyGroups is 0. Give a whole number from 1 to 256', { keyGroups: 0 }],
  ['maxConcurrency is 1.', { maxConcurrency: 1 }],
  [
    'batchSize is not known until',
    (stack) => ({ batchSize: new CfnParameter(stack, 'N', { type: 'Number' }).valueAsNumber }),
  ],
  ['batchSize is 100 with no batchingWindow', { batchSize: 100, batchingWindow: seconds(0) }],
  ['batchSize is 100, but Lambda takes at most 10', { batchSize: 100, fifoInputs: true }],
  ['batchingWindow is 500ms. Give whole seconds', { batchingWindow: Duration.millis(500) }],
  ['tickInterval is "5s". Give a CDK Duration', { tickInterval: '5s' as unknown as Duration }],
  ['visibilityTimeout is 35s, but a batch may take 40s', { visibilityTimeout: seconds(35) }],
  ['The visibility timeout of leftQueue is 30s', (stack) => ({ leftQueue: new Queue(stack, 'Q') })],
  ['settlingPeriod is 20s, too short for a batchingWindow of 10s', { settlingPeriod: seconds(20) }],
  ['ingestTimeout is 5m, but windows wait only 7m', { ingestTimeout: minutes(5), visibilityTimeout: minutes(6) }],
  ['fifoResults is true, but it applies', (stack) => ({ resultsQueue: new Queue(stack, 'Q'), fifoResults: true })],
  ['rightDeadLetterQueue is given without', (stack) => ({ rightDeadLetterQueue: new Queue(stack, 'Q') })],
  ['environment sets "STREAMJOIN_SETTINGS"', { environment: { STREAMJOIN_SETTINGS: '{}' } }],
  ['vpcSubnets is given without vpc', { vpcSubnets: {} }],
  [
    'securityGroups is given without vpc',
    (stack) => ({ securityGroups: [SecurityGroup.fromSecurityGroupId(stack, 'G', 'sg-1')] }),
  ],
  ['in a public subnet', (stack) => ({ vpc: new Vpc(stack, 'V'), vpcSubnets: { subnetType: SubnetType.PUBLIC } })],
  ['tracing is true. Give one of', { tracing: true as never }],
  ['resultsVisibilityTimeout is 13h', { resultsVisibilityTimeout: Duration.hours(13) }],
  [
    'resultsVisibilityTimeout is given with resultsQueue',
    (stack) => ({ resultsQueue: new Queue(stack, 'Q'), resultsVisibilityTimeout: minutes(5) }),
  ],
  [
    'resultsDeadLetterQueue is given with resultsQueue',
    (stack) => ({ resultsQueue: new Queue(stack, 'Q'), resultsDeadLetterQueue: true }),
  ],
  [
    'is a standard queue, but the results queue is FIFO',
    (stack) => ({ resultsDeadLetterQueue: new Queue(stack, 'Q') }),
  ],
  [
    'is a FIFO queue, but the results queue is standard',
    (stack) => ({ fifoResults: false, resultsDeadLetterQueue: { queue: new Queue(stack, 'Q', { fifo: true }) } }),
  ],
  ['resultsDeadLetterQueue is "dead". Give true', { resultsDeadLetterQueue: 'dead' as never }],
  ['resultsDeadLetterQueue.maxReceiveCount is 0', { resultsDeadLetterQueue: { maxReceiveCount: 0 } }],
  [
    'leftQueue and resultsDeadLetterQueue are the same queue',
    (stack) => {
      const queue = new Queue(stack, 'Q', { fifo: true });
      return { leftQueue: queue, resultsDeadLetterQueue: queue };
    },
  ],
  ['entry is undefined', { entry: undefined }],
  ['nowhere.ts does not exist', { entry: 'nowhere.ts' }],
  [
    'leftQueue and rightQueue are the same queue',
    (stack) => {
      const queue = new Queue(stack, 'Q');
      return { leftQueue: queue, rightQueue: queue };
    },
  ],
  [
    'visibilityTimeout is 5m, but the input queues have 10m and 10m',
    (stack) => {
      const queue = (id: string) => new Queue(stack, id, { visibilityTimeout: minutes(10) });
      return { leftQueue: queue('L'), rightQueue: queue('R'), visibilityTimeout: minutes(5) };
    },
  ],
])('props are refused at synth: %s', (message, props) => {
  expect(() => newJoin(props)).toThrow(message);
});

const IMPORT = "import { stream, tumbling } from 'serverless-stream-join';";
const windowed = (size: string, options = '{}') =>
  `stream('a', ${options}).join(stream('b')).where((a) => a).equalTo((b) => b).window(tumbling(${size}))`;
const JOIN = `${windowed("'1m'")}.apply((a) => a)`;
const entryIn = (files: Record<string, string>) => path.join(folderWith(files), Object.keys(files)[0]!);

test.each([
  [/join\.ts failed to load: .*is 0\. Give a positive/, `export default ${windowed('0')}.apply((a) => a);`],
  [/Add: export default paid;/, `export const paid = ${JOIN};`],
  [/Export what \.apply\(\)/, `export default ${windowed('1')};`],
  [/join\.ts:1: Could not resolve "absent"/, `import 'absent'; export default ${JOIN};`],
  [/failed to load: \S*join\.ts:2: tumbling/, `\nexport default ${windowed('0')}.apply((a) => a);`],
  [/join\.ts:1: A join file cannot import CDK/, `import { Queue } from 'aws-cdk-lib/aws-sqs'; export default Queue;`],
  [/join\.ts:1: A join file cannot import CDK/, `export * from 'serverless-stream-join/cdk';`],
  [/exports a promise/, `export default Promise.resolve(${JOIN});`],
  [/has no default export\. End it/, `export const size = 1;`],
  [/cannot wait for a top-level await/, `await 0; export default ${JOIN};`],
  [/anti join needs idleAfter on a and b.*'never'/, `export default ${windowed('1')}.anti().apply((a) => a);`],
  [
    /needs idleAfter on a,/,
    "export default stream('a').keyBy((a) => a).asOfJoin(stream('b').keyBy((b) => b)).anti().apply((a) => a);",
  ],
  [/needs idleAfter on b,/, `export default ${windowed('1', "{ idleAfter: '1m' }")}.leftOuter().apply((a) => a);`],
])('a join file is refused at synth: %s', (message, source) => {
  expect(() => newJoin({ entry: entryIn({ 'join.ts': IMPORT + source }) })).toThrow(message);
});

test.each<[string, Record<string, string>]>([
  [
    'CommonJS',
    { 'join.js': `const { stream, tumbling } = require('serverless-stream-join'); module.exports = ${JOIN};` },
  ],
  [
    'an ES module that imports another package and uses import.meta',
    {
      'join.mjs': `${IMPORT} import size from 'size'; new URL(import.meta.url); export default ${windowed('size')}.apply((a) => a);`,
      'node_modules/size/package.json': '{ "type": "module", "exports": { "import": "./size.js" } }',
      'node_modules/size/size.js': "export default '1m';",
    },
  ],
  [
    'one that takes only types from CDK',
    {
      'join.ts': `${IMPORT} import type { Stack } from 'aws-cdk-lib'; import { IQueue } from 'aws-cdk-lib/aws-sqs';
        export type Both = [Stack, IQueue]; export default ${JOIN};`,
    },
  ],
  [
    'one that reads its environment',
    { 'join.ts': `${IMPORT} export default ${windowed('process.env.SIZE!')}.apply((a) => a);` },
  ],
])('a join file may be %s', (_kind, files) => {
  expect(loadJoinAsDeployed(entryIn(files), { environment: { SIZE: '1m' } }).matching).toMatchObject({
    assigner: { sizeMs: 60_000 },
  });
  expect(process.env.SIZE).toBeUndefined();
});
