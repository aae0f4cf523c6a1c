import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import path from 'node:path';
import { Command, Option } from 'commander';
import { MANAGED_FLINK_FLOOR } from '../lib/cost/prices';
import { costChart } from './chart';
import { breakEvenRate, type CostPoint, measureCost, measureFullBatches, RATES } from './cost';
import { measureHandler } from './handler';
import { JOIN_NAMES, type JoinName } from './joins';
import { memoryGrowth, race } from './speed';

const TARGETS: Record<string, number> = {
  windowWriteUnitsPerEvent: 0.25,
  slidingWriteUnitsPerEvent: 0.25,
  intervalWriteUnitsPerEvent: 2.2,
  windowDollarsPerMillion: 0.35,
  idleDollarsPerMonth: 2,
  windowCpuVsFlinkRocksDb: 1,
  intervalCpuVsFlinkRocksDb: 1,
  memoryAtTenTimes: 1.5,
};

const EVENTS = 2_000_000;

type Figures = Record<string, unknown>;

async function byJoin<T>(what: string, measure: (name: JoinName) => Promise<T>): Promise<Record<JoinName, T>> {
  const figures = {} as Record<JoinName, T>;
  for (const name of JOIN_NAMES) {
    console.error(`${what}: ${name}`);
    figures[name] = await measure(name);
  }
  return figures;
}

async function costFigures(chart: string | undefined): Promise<Figures> {
  const fullBatches = await byJoin('Batches of 500', measureFullBatches);
  const cost = await byJoin('Cost by rate', async (name) => {
    const points: CostPoint[] = [];
    for (const rate of RATES) points.push(await measureCost(name, rate));
    return points;
  });
  if (chart) writeFileSync(chart, costChart(cost));
  return {
    windowWriteUnitsPerEvent: fullBatches.tumbling.writeUnitsPerEvent,
    slidingWriteUnitsPerEvent: fullBatches.sliding.writeUnitsPerEvent,
    sessionWriteUnitsPerEvent: fullBatches.session.writeUnitsPerEvent,
    intervalWriteUnitsPerEvent: fullBatches.interval.writeUnitsPerEvent,
    windowDollarsPerMillion: cost.tumbling[RATES.indexOf(100)]!.dollarsPerMillion,
    idleDollarsPerMonth: Math.max(...JOIN_NAMES.map((name) => cost[name][RATES.indexOf(0)]!.dollarsPerMonth.total)),
    flinkIsCheaperAbove: Object.fromEntries(
      JOIN_NAMES.map((name) => [name, breakEvenRate(cost[name], MANAGED_FLINK_FLOOR)]),
    ),
    fullBatches,
    cost,
  };
}

async function speedFigures(folder: string): Promise<Figures> {
  console.error('Beside Flink');
  const speed = { tumbling: await race(folder, 'tumbling', EVENTS), interval: await race(folder, 'interval', EVENTS) };
  console.error('Memory');
  const memory = {
    tumbling: await memoryGrowth(folder, 'tumbling', EVENTS),
    interval: await memoryGrowth(folder, 'interval', EVENTS),
  };
  return {
    windowCpuVsFlinkRocksDb: speed.tumbling.streamjoin.cpuSeconds / speed.tumbling.flinkRocksDb.cpuSeconds,
    intervalCpuVsFlinkRocksDb: speed.interval.streamjoin.cpuSeconds / speed.interval.flinkRocksDb.cpuSeconds,
    memoryAtTenTimes: Math.max(...Object.values(memory).map((peaks) => peaks.wholeMegabytes / peaks.tenthMegabytes)),
    handler: measureHandler(folder),
    speed,
    memory,
  };
}

const rounded = (_name: string, value: unknown): unknown =>
  typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;

async function main(flags: { json?: boolean; only?: 'cost' | 'speed'; chart?: string }): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), 'streamjoin-bench-'));
  try {
    const figures: Figures = {
      ...(flags.only !== 'speed' && (await costFigures(flags.chart))),
      ...(flags.only !== 'cost' && (await speedFigures(folder))),
      machine: { cpu: cpus()[0]?.model, cores: availableParallelism(), node: process.version },
    };
    console.log(JSON.stringify(figures, rounded, flags.json ? undefined : 2));
    for (const [name, target] of Object.entries(TARGETS)) {
      const figure = figures[name];
      if (typeof figure !== 'number') continue;
      console.error(
        `${figure <= target ? 'ok    ' : 'MISSED'} ${name} is ${figure.toPrecision(3)}, for a target of ${target}`,
      );
      if (!(figure <= target)) process.exitCode = 1;
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

void new Command('npm run bench --')
  .option('--json', 'print the figures on one line')
  .addOption(
    new Option('--only <part>', 'cost needs only Node; speed needs Linux, Java and Maven').choices(['cost', 'speed']),
  )
  .option('--chart <file.svg>', 'draw monthly cost against rate')
  .action(main)
  .parseAsync();
