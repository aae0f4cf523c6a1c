import { FOOTPRINT } from '../engine/contracts/footprint';
import type { Measurement } from './metered-deployment';
import { ASSUMPTIONS, MONTH_SECONDS, PRICES } from './prices';

/** Modelled US dollars a month, without the producers' sends or the reading of results. */
export interface Bill {
  readonly dynamodb: number;
  readonly sqs: number;
  readonly lambda: number;
  readonly cloudwatch: number;
  readonly total: number;
}

const GIGABYTE = 2 ** 30;

/** A month of what was measured, at `scale` times its traffic. */
export function monthlyBill({ usage, seconds, events, liveBytes }: Omit<Measurement, 'load'>, scale = 1): Bill {
  const times = (scale * MONTH_SECONDS) / seconds;
  const storedBytes = scale * (liveBytes + usage.expiringByteSeconds / seconds);
  const cpuSeconds = usage.cpuSeconds + (usage.calls * ASSUMPTIONS.sdkCpuMs) / 1000;
  const gigabyteSeconds = usage.waitingGigabyteSeconds + cpuSeconds * ASSUMPTIONS.gigabytesPerCore;
  const metricSeries = events > 0 ? FOOTPRINT.activeMetricSeries : FOOTPRINT.idleMetricSeries;

  const dynamodb =
    times * (usage.writeUnits * PRICES.writeUnit + usage.readUnits * PRICES.readUnit) +
    (storedBytes / GIGABYTE) * PRICES.tableGigabyteMonth;
  const sqs =
    times * (usage.standardRequests * PRICES.standardRequest + usage.fifoRequests * PRICES.fifoRequest) +
    FOOTPRINT.eventSources * PRICES.idleEventSourceMonth;
  const lambda = times * (usage.invocations * PRICES.invocation + gigabyteSeconds * PRICES.gigabyteSecond);
  const cloudwatch =
    ((times * usage.invocations * ASSUMPTIONS.logBytesPerInvocation) / GIGABYTE) * PRICES.logGigabyte +
    metricSeries * PRICES.metricMonth +
    FOOTPRINT.alarmMetrics * PRICES.alarmMonth;
  return { dynamodb, sqs, lambda, cloudwatch, total: dynamodb + sqs + lambda + cloudwatch };
}

/** What SQS would add to a bill of `rate` events a second if each receive brought one message and not ten. */
export function singleReceiveSurcharge(rate: number, meanBatch: number): number {
  const receivesPerEvent = meanBatch > 0 ? Math.ceil(meanBatch / 10) / Math.max(1, meanBatch) : 1;
  return rate * MONTH_SECONDS * (1 - receivesPerEvent) * PRICES.standardRequest;
}
