import { HOUR, MINUTE, SECOND } from '../../lib/common/duration';
import { type EngineSettings, LONG_VISIBILITY_TIMEOUT_MS } from '../../lib/engine/contracts/settings';
import type { Conditions } from '../../lib/local/simulated-deployment';
import { countElements } from '../../lib/state/census';
import { INTERVAL, Traffic, TUMBLING } from './traffic';

// Each takes its size, so that `npm test` can run it small and `npm run simulate` in full.

export interface Disturbance {
  /** Holds for an hour in the middle of the run. */
  outage?: Partial<Conditions>;
  /** Holds throughout. */
  always?: Partial<Conditions>;
  settings?: Partial<EngineSettings>;
}

const STOPPED = { ingestStopped: true };
const FAILING = { deathsBeforeHold: 1 };
const SOME_FAIL = { deathsAfterHold: 0.02 };
const SOME_VANISH = { deathsBeforeHold: 0.02 };
const LONG_TIMEOUT = { visibilityTimeoutMs: LONG_VISIBILITY_TIMEOUT_MS };

/** Nothing may be late under any of these. */
export const DISTURBANCES: Record<string, Disturbance> = {
  healthy: {},
  'ingest stopped for an hour': { outage: STOPPED },
  'ingest failing for an hour, before its hold': { outage: FAILING },
  'ingest failing for an hour, after its hold': { outage: { deathsAfterHold: 1 } },
  'table down for an hour': { outage: { ...FAILING, ticksFail: true } },
  '2% of batches fail after their hold': { always: SOME_FAIL },
  '2% fail, and ingest stopped for an hour': { always: SOME_FAIL, outage: STOPPED },
  '2% fail, and ingest failing for an hour': { always: SOME_FAIL, outage: FAILING },
  '2% of batches die before their hold': { always: SOME_VANISH },
  'a long timeout, 2% fail, and ingest stopped for an hour': {
    settings: LONG_TIMEOUT,
    always: SOME_FAIL,
    outage: STOPPED,
  },
  'a long timeout, and table down for an hour': { settings: LONG_TIMEOUT, outage: { ...FAILING, ticksFail: true } },
  'a long timeout, settling for 4 minutes, and 2% die before their hold': {
    settings: { ...LONG_TIMEOUT, settlingMs: 4 * MINUTE },
    always: SOME_VANISH,
  },
};

/** The known limit. */
export const TRACELESS_DEATHS: Record<string, Disturbance> = {
  'a long timeout, and 2% die before their hold': { settings: LONG_TIMEOUT, always: SOME_VANISH },
};

export async function lateness({ outage, always, settings }: Disturbance, rate: number, seed: number, outageMs = HOUR) {
  // Odd seeds also have counters that are a minute stale.
  const conditions = { ...always, counterStalenessMs: (seed % 2) * MINUTE };
  const traffic = new Traffic(INTERVAL, { seed, conditions, settings });
  await traffic.flow(3 * MINUTE + (seed % 7) * 3 * SECOND, rate);
  const before = { ...traffic.conditions };
  Object.assign(traffic.conditions, outage);
  await traffic.flow(outage ? outageMs : 10 * MINUTE, rate);
  Object.assign(traffic.conditions, before);
  await traffic.flow(outageMs / 6, rate);
  await traffic.wait(20 * MINUTE);
  const { store, queues } = traffic.deployment;
  const stuck = countElements(store.items()) + queues.left.deadLetters.length + queues.right.deadLetters.length;
  return { sent: traffic.sent, late: traffic.late.size, stuck };
}

export async function firingDelay(rate: number, minutes: number, counterStalenessMs: number) {
  const traffic = new Traffic(TUMBLING, { conditions: { counterStalenessMs } });
  await traffic.wait(2 * MINUTE);
  await traffic.flow(minutes * MINUTE, rate);
  const delays = traffic.delaysMs();
  const percentile = (share: number) => delays[Math.ceil(delays.length * share) - 1] / SECOND;
  return {
    windows: delays.length,
    medianSeconds: percentile(0.5),
    p99Seconds: percentile(0.99),
    late: traffic.late.size,
  };
}

/** One key with `size` elements a side, and invocations of five seconds. Other keys fire in the same window. */
export async function hotKey(kind: 'tumbling' | 'session' | 'interval', size: number) {
  const specs = {
    tumbling: TUMBLING,
    session: { type: 'inner', window: { kind: 'session', gap: 10 * SECOND } },
    interval: INTERVAL,
  } as const;
  let continuations = 0;
  const lastDoneAt = new Map<number, number>();
  const traffic: Traffic = new Traffic(specs[kind], {
    conditions: { timeoutMs: { ingest: 5 * SECOND, watermark: 5 * SECOND } },
    onWork(outcome) {
      if (outcome.type !== 'fire') return;
      continuations += Number(outcome.ended === 'continued');
      if (outcome.results > 0) lastDoneAt.set(outcome.group, traffic.now);
    },
  });
  const { now } = traffic;
  for (let index = 0; index < size; index++) {
    for (const side of ['left', 'right'] as const) {
      traffic.send(side, 'hot', now - 1 - index);
      if (index < 20) traffic.send(side, `cold${index}`, now - 1);
    }
  }
  await traffic.wait(2 * HOUR);
  const [slowest, ...others] = [...lastDoneAt.values()].sort((a, b) => b - a);
  return {
    pairs: traffic.resultIds.size - 20,
    continuations,
    otherGroupsAheadSeconds: others.length > 0 ? (slowest - others[0]) / SECOND : undefined,
    stuck: countElements(traffic.deployment.store.items()),
  };
}

/** One key of an as-of join, with `size` versions and as many waiting elements, in invocations of the default length. */
export async function busyAsOfKey(size: number) {
  const traffic = new Traffic({ type: 'inner', asOf: { direction: 'backward' } });
  const { now, deployment } = traffic;
  for (const side of ['right', 'left'] as const) {
    for (let from = 0; from < size; from += 1000) {
      const events = Array.from({ length: 1000 }, (_, n) => ({ id: `${from + n}`, key: 'hot', ts: now - from - n }));
      deployment.queues[side].send(JSON.stringify(events));
    }
  }
  await traffic.wait(2 * HOUR);
  return {
    results: traffic.resultIds.size,
    late: traffic.late.size,
    stored: countElements(deployment.store.items()),
    minutes: Math.round((traffic.lastResultAt - now) / MINUTE),
  };
}
