export const METRIC_NAMESPACE = 'StreamJoin';

/** Every custom metric, with its unit. Each is one billed series for each join, in the hours when it has data. */
export const METRIC_UNITS = {
  StalledSeconds: 'Seconds',
  WatermarkLagSeconds: 'Seconds',
  Elements: 'Count',
  Results: 'Count',
  Failures: 'Count',
} as const;

export type MetricName = keyof typeof METRIC_UNITS;

/** What one `StreamJoin` with default props is billed for by the month, besides its requests. */
export const FOOTPRINT = {
  /** Left, right and work. Each polls its queue even when that is empty. */
  eventSources: 3,
  alarmMetrics: 5,
  /** `StalledSeconds`, which every tick reports. */
  idleMetricSeries: 1,
  /** With traffic and failures. */
  activeMetricSeries: Object.keys(METRIC_UNITS).length,
  scheduleIntervalMs: 60_000,
} as const;
