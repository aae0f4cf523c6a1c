import { Duration, Stack } from 'aws-cdk-lib';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import type { StreamJoinProps } from '../../cdk';
import { resolveTiming } from '../../cdk/timing';
import { HOUR, SECOND } from '../../lib/common/duration';
import { DEFAULT_DEPLOYMENT, DEFAULT_SETTINGS } from '../../lib/engine/contracts/settings';

const { seconds } = Duration;

function timingOf(props: Partial<StreamJoinProps>) {
  const warnings: string[] = [];
  const timing = resolveTiming({ entry: 'join.ts', ...props }, (id) => warnings.push(id));
  return { ...timing, ...timing.inputs.left, warnings: [...new Set(warnings)] };
}

test('the defaults are those that the simulation runs, and earn no warning', () => {
  const { ingestTimeoutMs, maxReceiveCount } = DEFAULT_DEPLOYMENT;
  const { visibilityTimeoutMs, settlingMs } = DEFAULT_SETTINGS;
  expect(timingOf({})).toMatchObject({
    ingestTimeoutMs,
    maxReceiveCount,
    visibilityTimeoutMs,
    settlingMs,
    warnings: [],
  });
});

test.each<[string, Partial<StreamJoinProps>, number, number]>([
  ['FIFO inputs', { fifoInputs: true }, 15, 35],
  ['a longer batching window', { batchingWindow: seconds(30) }, 15, 45],
  ['an ingestTimeout that leaves room', { ingestTimeout: seconds(20) }, 20, 40],
  ['an ingestTimeout that does not', { ingestTimeout: seconds(30) }, 30, 190],
  ['a short settling period', { batchingWindow: seconds(0), settlingPeriod: seconds(1) }, 30, 190],
  ['a stated visibility timeout', { visibilityTimeout: seconds(60) }, 30, 60],
  ['a maxReceiveCount that was chosen for long timeouts', { maxReceiveCount: 100 }, 30, 190],
  ['an imported queue', { leftQueue: Queue.fromQueueArn(new Stack(), 'Q', 'arn:aws:sqs:eu-west-1:1:q') }, 30, 190],
])('with %s, the timeouts agree and outlast four hours', (_name, props, ingestSeconds, visibilitySeconds) => {
  const { ingestTimeoutMs, visibilityTimeoutMs, maxReceiveCount } = timingOf(props);
  expect([ingestTimeoutMs / SECOND, visibilityTimeoutMs / SECOND]).toEqual([ingestSeconds, visibilitySeconds]);
  expect((maxReceiveCount - 1) * visibilityTimeoutMs).toBeGreaterThan(4 * HOUR);
});

test.each([
  [34, 10, ['shortVisibilityTimeout']],
  [35, 10, []],
  [15, 0, []],
])(
  'a visibility timeout of %i s, with 15 s ingests and a window of %i s, warns of %j',
  (visibility, window, warnings) => {
    const props = {
      ingestTimeout: seconds(15),
      visibilityTimeout: seconds(visibility),
      batchingWindow: seconds(window),
    };
    expect(timingOf(props).warnings).toEqual(warnings);
  },
);
