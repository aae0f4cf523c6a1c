import { AsyncLocalStorage } from 'node:async_hooks';
import { Command } from 'commander';
import { registerCommands } from '../../../lib/cli/arguments/deployed';
import { registerExplain } from '../../../lib/cli/arguments/explain';
import { messageOf } from '../../../lib/common/errors';
import type { Join } from '../../../lib/define/join';

const joins = new Map<string, Join>();

// Bundling a file for each case would take most of the tests' time. A spawned command loads a real one.
const loader = () => ({ loadJoin: async (file: string) => ({ join: joins.get(file), sources: [] }) });
jest.doMock('../../../lib/load/load-join', loader);

/** A name that the commands load as a file whose default export is `join`. */
export function joinFile(join: Join): string {
  const name = `join-${joins.size}.ts`;
  joins.set(name, join);
  return name;
}

export interface Outcome {
  code?: number;
  stdout: string;
  stderr: string;
}

/** Each command has its own output and exit code, so that those which wait on a queue can do so together. */
const running = new AsyncLocalStorage<Outcome>();

for (const name of ['stdout', 'stderr'] as const) {
  const write = process[name].write.bind(process[name]) as (...args: unknown[]) => boolean;
  jest.spyOn(process[name], 'write').mockImplementation((...args: unknown[]) => {
    const outcome = running.getStore();
    if (!outcome) return write(...args);
    outcome[name] += String(args[0]);
    (args[1] as (() => void) | undefined)?.();
    return true;
  });
}
Object.defineProperty(process, 'exitCode', {
  get: () => running.getStore()?.code,
  set: (code: number) => Object.assign(running.getStore() ?? {}, { code }),
});

afterAll(() => {
  jest.restoreAllMocks();
  running.disable();
});

/** Runs a command in this process. A failure comes back as exit code 1, with its message on standard error. */
export async function streamjoin(...args: string[]): Promise<Required<Outcome>> {
  const outcome: Outcome = { stdout: '', stderr: '' };
  const program = new Command('streamjoin').exitOverride();
  registerCommands(program);
  registerExplain(program);
  try {
    await running.run(outcome, () => program.parseAsync(args, { from: 'user' }));
  } catch (error) {
    return { ...outcome, code: 1, stderr: outcome.stderr + messageOf(error) };
  }
  return { ...outcome, code: outcome.code ?? 0 };
}

export async function streamjoinJson<Report>(...args: string[]): Promise<Report> {
  const { code, stdout, stderr } = await streamjoin(...args, '--json');
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout) as Report;
}
