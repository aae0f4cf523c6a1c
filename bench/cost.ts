import { HOUR, MINUTE, SECOND } from '../lib/common/duration';
import { type Bill, monthlyBill, singleReceiveSurcharge } from '../lib/cost/bill';
import { MeteredDeployment } from '../lib/cost/metered-deployment';
import { MONTH_SECONDS } from '../lib/cost/prices';
import type { Conditions } from '../lib/local/simulated-deployment';
import { type JoinName, JOINS } from './joins';
import { workload } from './workload';

export const RATES = [0, 1, 10, 100, 1000];

export interface CostPoint {
  readonly rate: number;
  readonly meanBatch: number;
  readonly resultsPerEvent: number;
  readonly writeUnitsPerEvent: number;
  readonly readUnitsPerEvent: number;
  readonly dollarsPerMonth: Bill;
  readonly dollarsPerMillion: number;
  /** The same if each receive brought one message. */
  readonly dollarsPerMillionSingleReceives: number;
}

/** The steady state: it measures only once state is being deleted as fast as it is written. */
export async function measureCost(name: JoinName, rate: number, conditions?: Partial<Conditions>): Promise<CostPoint> {
  const metered = new MeteredDeployment(JOINS[name], workload(name, rate), { conditions });
  await metered.measure(rate, (name === 'interval' ? 19 : 4) * MINUTE);
  const measured = await metered.measure(
    rate,
    rate === 0 ? 4 * HOUR : Math.max(4 * MINUTE, Math.min(HOUR, (100_000 / rate) * SECOND)),
  );
  if (measured.late > 0) throw new Error(`${measured.late} elements were late in ${name} at ${rate} a second.`);
  const { usage, events, meanBatch } = measured;
  const perEvent = (amount: number): number => (events === 0 ? 0 : amount / events);
  const perMillion = (dollarsPerMonth: number): number =>
    perEvent((1e6 * dollarsPerMonth * measured.seconds) / MONTH_SECONDS);
  const dollarsPerMonth = monthlyBill(measured);
  return {
    rate,
    meanBatch,
    resultsPerEvent: perEvent(measured.results),
    writeUnitsPerEvent: perEvent(usage.writeUnits),
    readUnitsPerEvent: perEvent(usage.readUnits),
    dollarsPerMonth,
    dollarsPerMillion: perMillion(dollarsPerMonth.total),
    dollarsPerMillionSingleReceives: perMillion(dollarsPerMonth.total + singleReceiveSurcharge(rate, meanBatch)),
  };
}

/** At a rate that fills each batch of 500 within the batching window. */
export function measureFullBatches(name: JoinName): Promise<CostPoint> {
  return measureCost(name, 600, { batchSize: 500 });
}

/** The rate at which a join's bill reaches `dollars`, along straight lines between the measured rates. */
export function breakEvenRate(points: readonly CostPoint[], dollars: number): number {
  const above = points.findIndex((point) => point.dollarsPerMonth.total > dollars);
  const index = above < 0 ? points.length - 1 : Math.max(1, above);
  const [a, b] = [points[index - 1]!, points[index]!];
  return (
    a.rate +
    ((dollars - a.dollarsPerMonth.total) * (b.rate - a.rate)) / (b.dollarsPerMonth.total - a.dollarsPerMonth.total)
  );
}
