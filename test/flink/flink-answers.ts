import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Ids } from '../support/join-spec';
import { type Answer, lateLine, resultLine } from './answer';
import { type Feed, feedOf } from './flink-feed';
import { javaCommand } from './maven';
import { eventOf, isElement, keyOfId, type Scenario } from './scenario';

/** A record of Flink's, with how far its join had got. */
interface Output extends Ids {
  readonly late?: string;
  readonly timestamp: string;
  readonly elementsTaken: number;
  readonly watermarksPassed: number;
}

const GLOBAL_WINDOW_TIMESTAMP = String(2n ** 63n - 1n);

/** The run is too short to repay the optimising compiler or a concurrent collector. */
const JVM_OPTIONS = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xms512m'];

/** What this project stamps a global window's result with: the newest element that Flink's window had been given. */
function newestTimestamp({ steps }: Feed, { left, right, elementsTaken }: Output): number {
  const key = keyOfId([left, right].flat()[0]!);
  const taken = steps.filter(isElement).slice(0, elementsTaken).map(eventOf);
  return Math.max(...taken.filter((event) => event.key === key).map(({ ts }) => ts));
}

function lineOf(feed: Feed, output: Output): string {
  const { late, timestamp, watermarksPassed } = output;
  const phase = feed.phases[watermarksPassed]!;
  if (late) return lateLine(phase, late, timestamp);
  return resultLine(phase, output, timestamp === GLOBAL_WINDOW_TIMESTAMP ? newestTimestamp(feed, output) : timestamp);
}

/** Runs the scenarios on a Flink cluster in one Java process. */
export async function flinkAnswers(scenarios: readonly Scenario[]): Promise<Answer[]> {
  const { command, args } = javaCommand('Reference', JVM_OPTIONS);
  const feeds = scenarios.map(feedOf);
  const folder = await mkdtemp(path.join(tmpdir(), 'streamjoin-flink-'));
  const [input, output] = [path.join(folder, 'scenarios.jsonl'), path.join(folder, 'outputs.jsonl')];
  try {
    const lines = scenarios.map(({ seed, spec }, index) => JSON.stringify({ seed, spec, steps: feeds[index]!.steps }));
    await writeFile(input, lines.join('\n'));
    const [status] = await once(spawn(command, [...args, input, output], { stdio: 'inherit' }), 'exit');
    if (status !== 0) throw new Error(`Flink exited with ${status}.`);
    const outputs = (await readFile(output, 'utf8')).split('\n');
    return feeds.map((feed, index) => (JSON.parse(outputs[index]!) as Output[]).map((o) => lineOf(feed, o)).sort());
  } finally {
    await rm(folder, { recursive: true });
  }
}
