import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { createInterface } from 'node:readline';
import type { Environment } from '../../../functions/environment';
import type { BatchResponse, QueueEvent } from '../../../functions/events';
import type { LogLine, Role } from './emulated-join';

export interface Request {
  readonly role: Role;
  readonly event: Partial<QueueEvent>;
  readonly timeoutMs: number;
  readonly dieAfterCalls?: number;
}

/** Processes that run a deployed bundle, one invocation at a time each, and are reused unless they die. */
export class Sandboxes {
  private readonly started: ChildProcess[] = [];
  private readonly idle: ChildProcess[] = [];

  constructor(
    private readonly bundle: string,
    private readonly environment: Environment,
    private readonly lines: LogLine[],
  ) {}

  /** Resolves to nothing if the process was killed. */
  invoke(request: Request): Promise<BatchResponse | undefined> {
    const sandbox = this.idle.pop() ?? this.start();
    return new Promise((resolve, reject) => {
      const onExit = (code: number | null, signal: string | null) =>
        signal === 'SIGKILL' ? resolve(undefined) : reject(new Error(`A sandbox exited with code ${code}.`));
      sandbox.once('exit', onExit).once('message', (response) => {
        this.idle.push(sandbox.off('exit', onExit));
        resolve(response as BatchResponse);
      });
      sandbox.send(request);
    });
  }

  async stop(): Promise<void> {
    const alive = this.started.filter(({ exitCode, signalCode }) => exitCode === null && signalCode === null);
    await Promise.all(alive.map((sandbox) => sandbox.kill('SIGKILL') && once(sandbox, 'exit')));
  }

  private start(): ChildProcess {
    const env = { ...process.env, ...this.environment };
    const sandbox = fork(path.join(__dirname, 'sandbox.mjs'), [this.bundle], { env, execArgv: [], silent: true });
    for (const input of [sandbox.stdout!, sandbox.stderr!]) {
      createInterface({ input }).on('line', (text) => {
        const line = text.startsWith('{') ? JSON.parse(text) : { level: 'unstructured', message: text };
        this.lines.push({ ...line, level: line.level.toLowerCase() });
      });
    }
    this.started.push(sandbox);
    return sandbox;
  }
}
