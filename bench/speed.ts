import { readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { BySide } from '../lib/common/side';
import { javaCommand } from '../test/flink/maven';
import { fingerprintPairs, writeEvents } from './files';
import { joinFile } from './joins';
import { measureProcess, type ProcessUsage } from './process-usage';

export type RacedJoin = 'tumbling' | 'interval';

/** Events a second of event time. At these rates 200,000 events already reach the join's steady state. */
const EVENT_RATES: Record<RacedJoin, number> = { tumbling: 1000, interval: 100 };

/** On a shared machine, two runs of the same code can differ by two fifths. */
const ROUNDS = 3;

const CLI = path.join(__dirname, '..', 'dist', 'lib', 'cli', 'main.js');

export interface Race {
  readonly events: number;
  readonly pairs: number;
  readonly streamjoin: ProcessUsage;
  readonly flinkRocksDb: ProcessUsage;
  readonly flinkHeap: ProcessUsage;
}

function replay(folder: string, join: RacedJoin, files: BySide<string>): Promise<ProcessUsage> {
  const args = [CLI, 'run', joinFile(join), '--left', files.left, '--right', files.right, '--replay'];
  return measureProcess(process.execPath, args, path.join(folder, 'results.jsonl'));
}

/** Throws unless the command and Flink give the same pairs. */
async function round(folder: string, join: RacedJoin, files: BySide<string>): Promise<Omit<Race, 'events'>> {
  const streamjoin = await replay(folder, join, files);
  const ours = await fingerprintPairs([path.join(folder, 'results.jsonl')]);

  const flink = async (backend: 'rocksdb' | 'heap'): Promise<ProcessUsage> => {
    const { command, args } = javaCommand('Benchmark');
    const out = path.join(folder, 'flink');
    rmSync(out, { recursive: true, force: true });
    const usage = await measureProcess(
      command,
      [...args, join, backend, files.left, files.right, out],
      path.join(folder, 'flink.log'),
    );
    const written = readdirSync(out, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const theirs = await fingerprintPairs(written.map((entry) => path.join(entry.parentPath, entry.name)));
    if (theirs.sum !== ours.sum)
      throw new Error(`${join}: Flink on ${backend} gave ${theirs.pairs} pairs, and streamjoin ${ours.pairs} others.`);
    return usage;
  };
  return {
    pairs: ours.pairs,
    streamjoin,
    flinkRocksDb: await flink('rocksdb'),
    flinkHeap: await flink('heap'),
  };
}

/** Runs the command and Flink in turn on the same files, and gives each one's run with the median CPU time. */
export async function race(folder: string, join: RacedJoin, events: number): Promise<Race> {
  const files = writeEvents(folder, join, events, EVENT_RATES[join], false);
  const rounds: Omit<Race, 'events'>[] = [];
  while (rounds.length < ROUNDS) rounds.push(await round(folder, join, files));
  const median = (engine: Exclude<keyof Race, 'events' | 'pairs'>): ProcessUsage =>
    rounds.map((each) => each[engine]).sort((a, b) => a.cpuSeconds - b.cpuSeconds)[(ROUNDS - 1) / 2]!;
  return {
    events,
    pairs: rounds[0]!.pairs,
    streamjoin: median('streamjoin'),
    flinkRocksDb: median('flinkRocksDb'),
    flinkHeap: median('flinkHeap'),
  };
}

export interface MemoryGrowth {
  readonly tenthMegabytes: number;
  readonly wholeMegabytes: number;
}

export async function memoryGrowth(folder: string, join: RacedJoin, events: number): Promise<MemoryGrowth> {
  const peak = async (count: number): Promise<number> =>
    (await replay(folder, join, writeEvents(folder, join, count, EVENT_RATES[join], true))).peakMegabytes;
  return { tenthMegabytes: await peak(events / 10), wholeMegabytes: await peak(events) };
}
