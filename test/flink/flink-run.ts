import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Ids, JoinSpec, ScenarioStep } from '../support/join-spec';
import { javaCommand } from './maven';
import type { Scenario } from './scenario';

/** One join of Flink's, and all that it is given. */
export interface FlinkRun {
  readonly spec: JoinSpec;
  readonly steps: readonly ScenarioStep[];
  /** Which scenario an output belongs to, and its line in that scenario's answer. */
  readonly read: (output: Output) => [Scenario, string];
}

/** A record of Flink's, with how far its join had got. */
export interface Output extends Ids {
  readonly late?: string;
  readonly timestamp: string;
  readonly elementsTaken: number;
  readonly watermarksPassed: number;
}

/** The run is too short to repay the optimising compiler or a concurrent collector. */
const JVM_OPTIONS = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xms512m'];

/** Each run's outputs, from a Flink cluster in one Java process. */
export async function runOnFlink(runs: readonly FlinkRun[]): Promise<Output[][]> {
  const { command, args } = javaCommand('Reference', JVM_OPTIONS);
  const folder = await mkdtemp(path.join(tmpdir(), 'streamjoin-flink-'));
  const [input, output] = [path.join(folder, 'scenarios.jsonl'), path.join(folder, 'outputs.jsonl')];
  try {
    await writeFile(input, runs.map(({ spec, steps }) => JSON.stringify({ spec, steps })).join('\n'));
    const [status] = await once(spawn(command, [...args, input, output], { stdio: 'inherit' }), 'exit');
    if (status !== 0) throw new Error(`Flink exited with ${status}.`);
    const lines = (await readFile(output, 'utf8')).trimEnd().split('\n');
    return lines.map((line) => JSON.parse(line) as Output[]);
  } finally {
    await rm(folder, { recursive: true });
  }
}
