import { HOUR, MINUTE, SECOND } from '../lib/common/duration';
import { type Bill, monthlyBill } from '../lib/cost/bill';
import { type Ceiling, ceilingOf } from '../lib/cost/ceiling';
import { MeteredDeployment, type MeteringOptions } from '../lib/cost/metered-deployment';
import { MONTH_SECONDS } from '../lib/cost/prices';
import type { Join } from '../lib/define/join';
import { HEALTHY } from '../lib/local/simulated-conditions';
import { type JoinName, JOINS } from './joins';
import { type Reach, reachOf, workload } from './workload';

export const RATES = [0, 1, 10, 100, 1000];

export interface CostPoint {
  readonly rate: number;
  readonly meanBatch: number;
  readonly resultsPerEvent: number;
  readonly writeUnitsPerEvent: number;
  readonly readUnitsPerEvent: number;
  readonly dollarsPerMonth: Bill;
  readonly dollarsPerMillion: number;
  readonly ceiling: Omit<Ceiling, 'remedy'>;
}

export type Subject = JoinName | { readonly join: Join; readonly reach: Reach };

export interface CostOptions extends Pick<MeteringOptions, 'props'> {
  readonly bytes?: number;
}

/** Whole windows, and for a join that keeps elements for long, whole lives of the processes that cache them. */
function measuredMs(rate: number, { spreadMs, perPair }: Reach): number {
  if (rate === 0) return 4 * HOUR;
  const isEarly = perPair < 1 && spreadMs > MINUTE;
  const periodMs = isEarly ? Math.max(spreadMs, 30 * MINUTE) : spreadMs > MINUTE ? HEALTHY.processLifeMs : 4 * MINUTE;
  return periodMs * Math.ceil(Math.min(2 * HOUR, (100_000 / rate) * SECOND) / periodMs);
}

/** The steady state: it measures only once state is being deleted as fast as it is written. */
export async function measureCost(subject: Subject, rate: number, options: CostOptions = {}): Promise<CostPoint> {
  const { join, reach } = typeof subject === 'string' ? { join: JOINS[subject], reach: reachOf(subject) } : subject;
  const metered = new MeteredDeployment(join, workload(reach, rate, options), { rate, ...options });
  // An anti join keeps an element for twice its bound.
  await metered.measure((join.type === 'anti' ? 2 : 1) * reach.spreadMs + 4 * MINUTE);
  const measured = await metered.measure(measuredMs(rate, reach));
  if (measured.late > 0) throw new Error(`${measured.late} elements were late at ${rate} a second.`);
  const { usage, events, meanBatch } = measured;
  const perEvent = (amount: number): number => (events === 0 ? 0 : amount / events);
  const dollarsPerMonth = monthlyBill(measured);
  const { eventsPerSecond, setBy } = ceilingOf(measured, metered.props);
  return {
    rate,
    meanBatch,
    resultsPerEvent: perEvent(measured.results),
    writeUnitsPerEvent: perEvent(usage.writeUnits),
    readUnitsPerEvent: perEvent(usage.readUnits),
    dollarsPerMonth,
    dollarsPerMillion: perEvent((1e6 * dollarsPerMonth.total * measured.seconds) / MONTH_SECONDS),
    ceiling: { eventsPerSecond, setBy },
  };
}

/** At a rate that fills each batch of 500 within the batching window. */
export function measureFullBatches(subject: Subject, options?: CostOptions): Promise<CostPoint> {
  return measureCost(subject, 600, { ...options, props: { ...options?.props, batchSize: 500 } });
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
