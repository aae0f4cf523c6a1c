/** US dollars in us-east-1 in late 2026, before free tiers. */
export const PRICES = {
  writeUnit: 0.625e-6,
  readUnit: 0.125e-6,
  /** Storage, and point-in-time recovery. */
  tableGigabyteMonth: 0.25 + 0.2,
  standardRequest: 0.4e-6,
  fifoRequest: 0.5e-6,
  /** Five pollers that each ask three times a minute. */
  idleEventSourceMonth: 0.26,
  invocation: 0.2e-6,
  gigabyteSecond: 0.0000133334,
  metricMonth: 0.3,
  alarmMonth: 0.1,
  logGigabyte: 0.5,
  flinkUnitHour: 0.11,
  flinkStorageMonth: 5,
} as const;

/** The month of the prices above, by which the smallest managed Flink application costs $165.60. */
export const MONTH_SECONDS = 730 * 3600;

/** One processing unit, the extra one that every application pays for, and its storage. */
export const MANAGED_FLINK_FLOOR = (2 * PRICES.flinkUnitHour * MONTH_SECONDS) / 3600 + PRICES.flinkStorageMonth;

/** What the model assumes, where it cannot count. */
export const ASSUMPTIONS = {
  /** Of one call to DynamoDB or SQS. Calls made together wait together. */
  roundTripMs: 10,
  /** To sign, send and parse one call, which the in-memory ports do not do. */
  sdkCpuMs: 2,
  /** Lambda gives a whole core at this size and a share of one below it, so a second of CPU always costs this much. */
  gigabytesPerCore: 1769 / 1024,
  /** The handler's line and metrics, and Lambda's own three lines. */
  logBytesPerInvocation: 1200,
  /** DynamoDB adds this to each item's stored size. */
  itemOverheadBytes: 100,
} as const;
