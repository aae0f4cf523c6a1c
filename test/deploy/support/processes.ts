import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { eventually } from '../../support/emulators';

export interface CommandOptions {
  readonly cwd?: string;
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** Ends the command and whatever it has started, with the reason if that names a signal. */
  readonly signal?: AbortSignal;
}

export interface Finished {
  readonly code: number | null;
  readonly stdout: string;
  /** Both streams, in the order that they came. */
  readonly output: string;
}

const running = new Map<ChildProcess, Promise<Finished>>();
const cleanUps: (() => Promise<unknown>)[] = [];

const lastLines = (text: string): string => text.trimEnd().split('\n').slice(-40).join('\n');

function killGroup({ pid }: ChildProcess, signal?: unknown): void {
  try {
    if (pid !== undefined) process.kill(-pid, typeof signal === 'string' ? signal : 'SIGKILL');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

/** Resolves when the command ends, with whatever code. */
export function attempt(command: string, args: readonly string[], options: CommandOptions = {}): Promise<Finished> {
  options.signal?.throwIfAborted();
  const env = { ...process.env, ...options.env };
  // A group of its own, so that whatever it starts can be stopped with it.
  const child = spawn(command, args, { cwd: options.cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  let [stdout, output] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (text) => ([stdout, output] = [stdout + text, output + text]));
  child.stderr.setEncoding('utf8').on('data', (text) => (output += text));
  child.on('error', (error) => (output += error.message));
  const finished = new Promise<Finished>((resolve) => child.on('close', (code) => resolve({ code, stdout, output })));
  running.set(child, finished);
  options.signal?.addEventListener('abort', () => running.has(child) && killGroup(child, options.signal?.reason));
  return finished.finally(() => running.delete(child));
}

/** Resolves to the command's standard output, and throws if it fails. */
export async function run(command: string, args: readonly string[], options?: CommandOptions): Promise<string> {
  const { code, stdout, output } = await attempt(command, args, options);
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${code}:\n${lastLines(output)}`);
  return stdout;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Starts a server, which runs until `stopAll`, and waits until `healthUrl` answers. */
export async function serve(
  healthUrl: string,
  command: string,
  args: readonly string[],
  options: CommandOptions,
): Promise<void> {
  let ended: Finished | undefined;
  void attempt(command, args, options).then((finished) => (ended = finished));
  await eventually(healthUrl, async () => {
    if (ended) throw new Error(`${command} ${args.join(' ')} ended at once:\n${lastLines(ended.output)}`);
    return (await fetch(healthUrl).catch(() => undefined))?.ok;
  });
}

/** For what outlives its command, such as a container. */
export function beforeStopping(cleanUp: () => Promise<unknown>): void {
  cleanUps.push(cleanUp);
}

export async function stopAll(): Promise<void> {
  await Promise.allSettled(cleanUps.map((cleanUp) => cleanUp()));
  for (const child of running.keys()) killGroup(child);
}
