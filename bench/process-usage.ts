import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';

export interface ProcessUsage {
  readonly cpuSeconds: number;
  readonly wallSeconds: number;
  readonly peakMegabytes: number;
}

const TICKS_PER_SECOND = 100;

/** The user and system time of all the children that this process has reaped. */
function childCpuSeconds(): number {
  const fields = readFileSync('/proc/self/stat', 'utf8').split(') ').at(-1)!.split(' ');
  return (Number(fields[13]) + Number(fields[14])) / TICKS_PER_SECOND;
}

function peakMegabytes(pid: number): number {
  try {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
  } catch {
    return 0; // It has just ended.
  }
}

/** Runs one process to its end, from start-up on, with its standard output going to a file. It needs Linux's /proc. */
export async function measureProcess(
  command: string,
  args: readonly string[],
  outputFile: string,
): Promise<ProcessUsage> {
  const output = openSync(outputFile, 'w');
  const [cpuBefore, startedAt] = [childCpuSeconds(), performance.now()];
  const child = spawn(command, args, { stdio: ['ignore', output, 'pipe'] });
  let [errors, peak] = ['', 0];
  child.stderr!.on('data', (text) => (errors += String(text)));
  const watch = setInterval(() => (peak = Math.max(peak, peakMegabytes(child.pid!))), 20);
  try {
    const [status] = (await once(child, 'close')) as [number | null];
    if (status !== 0) throw new Error(`${command} exited with ${status}:\n${errors}`);
  } finally {
    clearInterval(watch);
    closeSync(output);
  }
  return {
    cpuSeconds: childCpuSeconds() - cpuBefore,
    wallSeconds: (performance.now() - startedAt) / 1000,
    peakMegabytes: peak,
  };
}
