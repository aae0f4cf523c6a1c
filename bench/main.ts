import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import path from 'node:path';
import { Command, Option } from 'commander';
import { type Figures, type PartName, PARTS } from './parts';

const TARGETS: Record<string, number> = {
  windowWriteUnitsPerEvent: 0.25,
  slidingWriteUnitsPerEvent: 0.25,
  intervalWriteUnitsPerEvent: 2.2,
  perKeyIntervalWriteUnitsPerEvent: 2.2,
  windowDollarsPerMillion: 0.35,
  intervalDollarsPerMillion: 0.5,
  hourIntervalDollarsPerMillion: 0.75,
  earlyDollarsPerMillion: 0.5,
  oneEventPerSecondDollarsPerMonth: 15,
  idleDollarsPerMonth: 2,
  matchDelayP99Seconds: 25,
  windowCpuVsFlinkRocksDb: 1,
  intervalCpuVsFlinkRocksDb: 1,
  windowCpuVsFlinkHeap: 0.8,
  intervalCpuVsFlinkHeap: 0.8,
  memoryAtTenTimes: 1.5,
};

const WITH_TARGETS: PartName[] = ['cost', 'delay', 'speed', 'memory'];

const rounded = (_name: string, value: unknown): unknown =>
  typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;

async function main(flags: { json?: boolean; only?: PartName[]; chart?: string }): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), 'streamjoin-bench-'));
  try {
    const figures: Figures = {
      machine: { cpu: cpus()[0]?.model, cores: availableParallelism(), node: process.version },
    };
    for (const part of new Set<PartName>([
      ...(flags.only ?? WITH_TARGETS),
      ...(flags.chart ? ['rates' as const] : []),
    ])) {
      console.error(`Measuring ${part}`);
      Object.assign(figures, await PARTS[part]({ folder, chart: flags.chart }));
    }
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
    new Option(
      '--only <parts...>',
      `what to measure, in place of ${WITH_TARGETS.join(', ')}. Speed needs Java and Maven, and it and memory need Linux`,
    ).choices(Object.keys(PARTS)),
  )
  .option('--chart <file.svg>', 'draw monthly cost against rate')
  .action(main)
  .parseAsync();
