import { HOUR, MINUTE, SECOND } from '../lib/common/duration';
import type { CostProps } from '../lib/cost/cost-props';
import { type EventSource, MeteredDeployment, type MeteringOptions } from '../lib/cost/metered-deployment';
import { Random } from '../lib/local/random';
import { type JoinName, JOINS } from './joins';
import type { Event, Pair } from './joins/streams';
import { workload } from './workload';

export interface Delays {
  readonly results: number;
  readonly medianSeconds: number;
  readonly p99Seconds: number;
}

/** Lambda keeps a batch of under ten messages for as long as AWS says that it may. */
const SLOW_LAMBDA = { quietWaitMs: 20 * SECOND };

function summarise(delaysMs: number[]): Delays {
  if (delaysMs.length === 0) throw new Error('There were no results to time.');
  delaysMs.sort((a, b) => a - b);
  const percentile = (share: number): number => delaysMs[Math.ceil(share * delaysMs.length) - 1]! / SECOND;
  return { results: delaysMs.length, medianSeconds: percentile(0.5), p99Seconds: percentile(0.99) };
}

/** Times each pair from the sending of its second element. */
function stopwatch(): { sentAt: Map<string, number>; delaysMs: number[] } & Pick<MeteringOptions, 'onResult'> {
  const sentAt = new Map<string, number>();
  const delaysMs: number[] = [];
  const onResult: MeteringOptions['onResult'] = ({ body }, now) => {
    const { left, right } = (JSON.parse(body) as { value: Pair }).value;
    delaysMs.push(now - Math.max(sentAt.get(left)!, sentAt.get(right)!));
  };
  return { sentAt, delaysMs, onResult };
}

export async function matchDelay(name: JoinName, rate: number): Promise<Delays> {
  const { sentAt, delaysMs, onResult } = stopwatch();
  const next = workload(name, rate);
  const source: EventSource = (now) => {
    const event = next(now);
    sentAt.set((JSON.parse(event.body) as Event).id, now);
    return event;
  };
  await new MeteredDeployment(JOINS[name], source, { rate, conditions: SLOW_LAMBDA, onResult }).measure(
    rate > 10 ? 20 * MINUTE : HOUR,
  );
  return summarise(delaysMs);
}

/** Pairs whose two elements come up to half a minute apart, each after at least an hour with no traffic. */
export async function matchDelayAfterSilence(name: JoinName, pairs = 100): Promise<Delays> {
  const { sentAt, delaysMs, onResult } = stopwatch();
  const metered = new MeteredDeployment(JOINS[name], workload(name, 0), { rate: 0, conditions: SLOW_LAMBDA, onResult });
  const { scheduler, queues } = metered.deployment;
  const random = new Random(1);
  for (let pair = 0; pair < pairs; pair++) {
    // Early in a quarter of an hour, so that both fall in one window.
    await scheduler.run(HOUR + (15 * MINUTE - (scheduler.now() % (15 * MINUTE))) + random.integer(0, 10 * MINUTE));
    for (const side of ['left', 'right'] as const) {
      const event: Event = { id: `${side}${pair}`, key: `k${pair}`, ts: scheduler.now(), amount: 1 };
      sentAt.set(event.id, event.ts);
      queues[side].send(JSON.stringify(event));
      await scheduler.run(random.integer(0, 30 * SECOND));
    }
  }
  await metered.measure(HOUR);
  if (delaysMs.length !== pairs) throw new Error(`${pairs} pairs gave ${delaysMs.length} results.`);
  return summarise(delaysMs);
}

/** From the end of a tumbling window to the sending of each of its results. */
export async function closingDelay(rate: number, props: Partial<CostProps>): Promise<Delays> {
  const delaysMs: number[] = [];
  const onResult: MeteringOptions['onResult'] = ({ body }, now) =>
    delaysMs.push(now - (JSON.parse(body) as { window: { end: number } }).window.end);
  const metered = new MeteredDeployment(JOINS.tumbling, workload('tumbling', rate), { rate, props, onResult });
  await metered.measure(4 * MINUTE);
  delaysMs.length = 0;
  await metered.measure(10 * MINUTE);
  return summarise(delaysMs);
}
