import { Duration } from 'aws-cdk-lib';
import { type Alarm, ComparisonOperator, type Metric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { formatDuration, SECOND } from '../lib/common/duration';
import type { Side } from '../lib/common/side';
import { type Queues, SIDE_ID } from './queues';

export interface StreamJoinAlarms {
  readonly stalledWatermark: Alarm;
  /** Absent if no dead-letter queue is known for an existing input queue. */
  readonly leftDeadLetters?: Alarm;
  readonly rightDeadLetters?: Alarm;
  /** Present with the `resultsDeadLetterQueue` prop. */
  readonly resultsDeadLetters?: Alarm;
  readonly lateElements: Alarm;
  readonly rejectedElements: Alarm;
}

const runbook = (section: string): string => `See "${section}" in docs/runbook.md of serverless-stream-join.`;

export function createAlarms(scope: Construct, queues: Queues, stalled: Metric, stallMs: number): StreamJoinAlarms {
  // By depth and not by sends: SQS stops reporting on a quiet queue, and is slow to start again when a message comes.
  const whenNotEmpty = (id: string, queue: IQueue, alarmDescription: string): Alarm =>
    queue.metricApproximateNumberOfMessagesVisible({ period: Duration.minutes(5) }).createAlarm(scope, id, {
      alarmDescription,
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      threshold: 0,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
  const deadLetters = (side: Side): Alarm | undefined => {
    const queue = queues[side].deadLetterQueue;
    const description = `Messages of the ${side} input could not be stored. ${runbook('Dead letters')}`;
    return queue && whenNotEmpty(`${SIDE_ID[side]}DeadLettersAlarm`, queue, description);
  };
  return {
    stalledWatermark: stalled.with({ period: Duration.minutes(1) }).createAlarm(scope, 'StalledWatermarkAlarm', {
      alarmDescription:
        `Work has waited over ${formatDuration(stallMs)} for the watermark or for its firing, or ticks have stopped. ` +
        runbook('Stalled watermark'),
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      threshold: stallMs / SECOND,
      // The schedule fires anywhere in its minute, so a minute or two with no value is normal.
      evaluationPeriods: 5,
      // Every tick reports, so silence means that none is running.
      treatMissingData: TreatMissingData.BREACHING,
    }),
    leftDeadLetters: deadLetters('left'),
    rightDeadLetters: deadLetters('right'),
    resultsDeadLetters:
      queues.resultsDeadLetters &&
      whenNotEmpty(
        'ResultsDeadLettersAlarm',
        queues.resultsDeadLetters,
        `The consumer of the results kept failing on some. ${runbook('Dead results')}`,
      ),
    lateElements: whenNotEmpty(
      'LateElementsAlarm',
      queues.late,
      `Elements came too late to be joined. ${runbook('Late elements')}`,
    ),
    rejectedElements: whenNotEmpty(
      'RejectedElementsAlarm',
      queues.rejected,
      'Elements could not be read, or the join function failed on them. An outer or anti join waits while a side ' +
        'sends only such elements, so read this before you deploy a fix. ' +
        runbook('Rejected elements'),
    ),
  };
}
