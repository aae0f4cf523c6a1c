import { type Alarm, AlarmStatusWidget, Dashboard, GraphWidget, type IMetric } from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import { SIDES } from '../lib/common/side';
import type { MetricName } from '../lib/engine/contracts/footprint';
import type { Functions } from './compute';
import type { Queues } from './queues';

export interface DashboardSources {
  readonly alarms: Alarm[];
  readonly queues: Queues;
  readonly functions: Functions;
  readonly metric: (name: MetricName) => IMetric;
}

export function createDashboard(scope: Construct, { alarms, queues, functions, metric }: DashboardSources): Dashboard {
  const graph = (title: string, left: IMetric[]): GraphWidget => new GraphWidget({ title, left, width: 8 });
  const roles = [...SIDES, 'watermark'] as const;
  return new Dashboard(scope, 'Dashboard', {
    widgets: [
      [new AlarmStatusWidget({ title: 'Alarms', alarms, width: 24 })],
      [
        graph('Watermark', [metric('WatermarkLagSeconds'), metric('StalledSeconds')]),
        graph('Throughput', [metric('Elements'), metric('Results')]),
        graph(
          'Input backlog',
          SIDES.map((label) => queues[label].queue.metricApproximateNumberOfMessagesVisible({ label })),
        ),
      ],
      [
        graph(
          'Late and rejected',
          (['late', 'rejected'] as const).map((label) => queues[label].metricNumberOfMessagesSent({ label })),
        ),
        graph('Failures and crashes', [
          metric('Failures'),
          ...roles.map((label) => functions[label].metricErrors({ label })),
        ]),
        graph(
          'Longest invocation',
          roles.map((label) => functions[label].metricDuration({ label, statistic: 'Maximum' })),
        ),
      ],
    ],
  });
}
