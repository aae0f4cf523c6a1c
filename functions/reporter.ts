import { Logger } from '@aws-lambda-powertools/logger';
import { Metrics } from '@aws-lambda-powertools/metrics';
import { messageOf } from '../lib/common/errors';
import { METRIC_NAMESPACE, METRIC_UNITS, type MetricName } from '../lib/engine/contracts/footprint';
import { type Environment, VARIABLES } from './environment';

export type Level = 'info' | 'warn' | 'error';

export type LineLogger = Record<Level, (message: string, fields: Record<string, unknown>) => void>;

/** All that one invocation has to say. No field may hold a payload or a key. */
export interface Report {
  readonly message: string;
  readonly fields?: Record<string, string | number | boolean | undefined>;
  readonly metrics?: Partial<Record<MetricName, number>>;
  readonly warning?: string;
  readonly error?: unknown;
}

const MAX_ERROR_LENGTH = 600;

export function describeError(error: unknown): string {
  const name = (error as Partial<Error> | null | undefined)?.name ?? 'Error';
  // The JSON parser quotes the text around the place where it stopped.
  const message = name === 'SyntaxError' ? 'some text could not be parsed' : messageOf(error);
  return `${name}: ${message}`.slice(0, MAX_ERROR_LENGTH);
}

/** Writes a report as one log line, from which CloudWatch also takes the metrics. Logs are billed by the byte. */
export class Reporter {
  private readonly metrics: Metrics;
  private readonly logger: LineLogger;

  constructor(environment: Environment, logger?: LineLogger) {
    const serviceName = environment[VARIABLES.service] ?? 'streamjoin';
    this.metrics = new Metrics({ namespace: METRIC_NAMESPACE, serviceName });
    // A level meant for the user's own logger must not silence the metric that the stall alarm watches.
    this.logger = logger ?? new Logger({ serviceName, logLevel: 'INFO' });
  }

  write({ message, fields, metrics, warning, error }: Report): void {
    const failed = error !== undefined;
    this.logger[failed ? 'error' : warning ? 'warn' : 'info'](message, {
      ...fields,
      warning,
      error: failed ? describeError(error) : undefined,
      ...this.embed({ ...metrics, Failures: failed ? 1 : undefined }),
    });
  }

  private embed(values: NonNullable<Report['metrics']>): Record<string, unknown> {
    for (const name of Object.keys(values) as MetricName[]) {
      if (values[name] !== undefined) this.metrics.addMetric(name, METRIC_UNITS[name], values[name]);
    }
    if (!this.metrics.hasStoredMetrics()) return {};
    const embedded: Record<string, unknown> = { ...this.metrics.serializeMetrics() };
    this.metrics.clearMetrics();
    // The logger writes this dimension itself, and complains if it is given it.
    delete embedded.service;
    return embedded;
  }
}
