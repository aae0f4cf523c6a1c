import { writeFileSync } from 'node:fs';
import { DAY, MINUTE, SECOND } from '../lib/common/duration';
import type { CostProps } from '../lib/cost/cost-props';
import { MANAGED_FLINK_FLOOR } from '../lib/cost/prices';
import { DEFAULT_SETTINGS } from '../lib/engine/contracts/settings';
import { CHARTED, costChart } from './chart';
import {
  breakEvenRate,
  type CostOptions,
  type CostPoint,
  measureCost,
  measureFullBatches,
  RATES,
  type Subject,
} from './cost';
import { closingDelay, matchDelay, matchDelayAfterSilence } from './delay';
import { measureHandler } from './handler';
import { earlyJoin, intervalJoin } from './joins/of-any-length';
import { memoryGrowth, race } from './speed';
import { earlyReach, intervalReach, USUAL_BYTES } from './workload';

export type Figures = Record<string, unknown>;

export interface PartContext {
  /** Empty, and removed afterwards. */
  readonly folder: string;
  readonly chart?: string;
}

const RACED_EVENTS = 2_000_000;
const PER_KEY: CostOptions = { props: { packedUpToMs: 0 } };
const QUICK_CLOSING: Partial<CostProps> = { batchingWindowMs: 0, settlingMs: 5 * SECOND, tickIntervalMs: 2 * SECOND };

/** Measures each case in turn, since CPU time is part of the bill. */
async function each<K extends string | number, T>(
  cases: readonly K[],
  measure: (which: K) => Promise<T>,
): Promise<Record<K, T>> {
  const figures = {} as Record<K, T>;
  for (const which of cases) figures[which] = await measure(which);
  return figures;
}

const bounded = (ms: number): Subject => ({ join: intervalJoin(ms), reach: intervalReach(ms) });
const monthly = ({ dollarsPerMonth }: CostPoint): number => dollarsPerMonth.total;
const highest = <T>(figures: Record<string, T>, of: (figure: T) => number): number =>
  Math.max(...Object.values(figures).map(of));

async function cost(): Promise<Figures> {
  const fullBatches = await each(['tumbling', 'sliding', 'session', 'interval'] as const, (name) =>
    measureFullBatches(name),
  );
  const perKey = await measureFullBatches(bounded(MINUTE), PER_KEY);
  const idle = await each(CHARTED, (name) => measureCost(name, 0));
  const atOne = await each(['tumbling', 'interval'] as const, (name) => measureCost(name, 1));
  const atHundred = await each(['tumbling', 'interval', 'anti', 'hourInterval', 'hourAnti', 'early'] as const, (name) =>
    measureCost(name, 100),
  );
  return {
    windowWriteUnitsPerEvent: fullBatches.tumbling.writeUnitsPerEvent,
    slidingWriteUnitsPerEvent: fullBatches.sliding.writeUnitsPerEvent,
    sessionWriteUnitsPerEvent: fullBatches.session.writeUnitsPerEvent,
    intervalWriteUnitsPerEvent: fullBatches.interval.writeUnitsPerEvent,
    perKeyIntervalWriteUnitsPerEvent: perKey.writeUnitsPerEvent,
    windowDollarsPerMillion: atHundred.tumbling.dollarsPerMillion,
    intervalDollarsPerMillion: Math.max(atHundred.interval.dollarsPerMillion, atHundred.anti.dollarsPerMillion),
    hourIntervalDollarsPerMillion: Math.max(
      atHundred.hourInterval.dollarsPerMillion,
      atHundred.hourAnti.dollarsPerMillion,
    ),
    earlyDollarsPerMillion: atHundred.early.dollarsPerMillion,
    oneEventPerSecondDollarsPerMonth: highest(atOne, monthly),
    idleDollarsPerMonth: highest(idle, monthly),
    atOne,
    atHundred,
  };
}

async function delay(): Promise<Figures> {
  const matchDelays = await each(['interval', 'early'] as const, async (name) => ({
    ...(await each([1, 100], (rate) => matchDelay(name, rate))),
    afterSilence: await matchDelayAfterSilence(name),
  }));
  const closing = (props: Partial<CostProps>): Promise<Figures> =>
    each([1, 100], async (rate) => ({
      ...(await closingDelay(rate, props)),
      dollarsPerMonth: monthly(await measureCost('tumbling', rate, { props })),
    }));
  return {
    matchDelayP99Seconds: highest(matchDelays, (cases) => highest(cases, ({ p99Seconds }) => p99Seconds)),
    matchDelays,
    closingDelays: { usual: await closing({}), quick: await closing(QUICK_CLOSING) },
  };
}

async function rates({ chart }: PartContext): Promise<Figures> {
  const byRate = await each(CHARTED, async (name) =>
    Object.values(await each(RATES, (rate) => measureCost(name, rate))),
  );
  if (chart) writeFileSync(chart, costChart(byRate));
  return {
    flinkIsCheaperAbove: await each(CHARTED, async (name) => breakEvenRate(byRate[name], MANAGED_FLINK_FLOOR)),
    cost: byRate,
  };
}

const CONDITIONS = {
  usual: {},
  bytes520: { bytes: 520 },
  bytes1000: { bytes: 1000 },
  singleSends: { props: { singleSends: true } },
  fifoInputs: { props: { fifoInputs: true } },
} satisfies Record<string, CostOptions>;

async function conditions(): Promise<Figures> {
  const names = Object.keys(CONDITIONS) as (keyof typeof CONDITIONS)[];
  return {
    dollarsPerMonthAtHundred: await each(['tumbling', 'interval'] as const, (join) =>
      each(names, async (name) => monthly(await measureCost(join, 100, CONDITIONS[name]))),
    ),
    ceilings: {
      largeTumbling: (await measureCost('tumbling', 1000, CONDITIONS.bytes1000)).ceiling,
      perKeyInterval: (await measureCost(bounded(MINUTE), 1000, PER_KEY)).ceiling,
      fifoTumbling: (await measureCost('tumbling', 1000, CONDITIONS.fifoInputs)).ceiling,
    },
  };
}

/** Dollars per million events of an interval join in each layout, and what early windows of a day cost. */
async function layouts(): Promise<Figures> {
  const perMillion = (subject: Subject, options?: CostOptions): Promise<Figures> =>
    each([1, 100], async (rate) => (await measureCost(subject, rate, options)).dollarsPerMillion);
  // What an element costs under its key hardly depends on how long it stays.
  const byKey = (bytes: number): Promise<Figures> => perMillion(bounded(MINUTE), { bytes, ...PER_KEY });
  const byLayout = {
    usual: { packedLongest: await perMillion(bounded(DEFAULT_SETTINGS.packedUpToMs)), byKey: await byKey(USUAL_BYTES) },
    bytes1000: { packedQuarterHour: await perMillion('interval', { bytes: 1000 }), byKey: await byKey(1000) },
  };
  const earlyDay = await measureCost({ join: earlyJoin(DAY), reach: earlyReach(DAY) }, 1);
  return { byLayout, earlyDayDollarsPerMonthAtOne: monthly(earlyDay) };
}

async function speed({ folder }: PartContext): Promise<Figures> {
  const races = await each(['tumbling', 'interval'] as const, (name) => race(folder, name, RACED_EVENTS));
  const { tumbling, interval } = races;
  return {
    windowCpuVsFlinkRocksDb: tumbling.streamjoin.cpuSeconds / tumbling.flinkRocksDb.cpuSeconds,
    intervalCpuVsFlinkRocksDb: interval.streamjoin.cpuSeconds / interval.flinkRocksDb.cpuSeconds,
    windowCpuVsFlinkHeap: tumbling.streamjoin.cpuSeconds / tumbling.flinkHeap.cpuSeconds,
    intervalCpuVsFlinkHeap: interval.streamjoin.cpuSeconds / interval.flinkHeap.cpuSeconds,
    speed: races,
  };
}

async function memory({ folder }: PartContext): Promise<Figures> {
  const peaks = await each(['tumbling', 'interval'] as const, (name) => memoryGrowth(folder, name, RACED_EVENTS));
  return {
    memoryAtTenTimes: highest(peaks, ({ wholeMegabytes, tenthMegabytes }) => wholeMegabytes / tenthMegabytes),
    memory: peaks,
    handler: measureHandler(folder),
  };
}

export const PARTS = { cost, delay, speed, memory, rates, conditions, layouts };

export type PartName = keyof typeof PARTS;
