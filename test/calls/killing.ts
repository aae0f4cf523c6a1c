import { AsyncLocalStorage } from 'node:async_hooks';
import { Script } from 'node:vm';
import type { Ports } from '../../lib/engine/contracts/ports';
import { InjectedFault, intercepted } from '../../lib/local/faults';
import type { Role } from '../../lib/local/simulated-deployment';

/** Lets the user's code end the simulated process that runs it: nothing that the invocation does afterwards has any effect. */
export class Killing {
  deaths = 0;
  /** Deaths that have nothing to do with the user's code. `made` counts the invocation's requests. */
  diesAt?: (role: Role, made: number, subject: string) => boolean;
  private readonly current = new AsyncLocalStorage<{ isDead: boolean }>();

  /** Set while the engine could interrupt the user's code. */
  private watched?: { hangs: boolean };
  /** Reports a hang at once, where the real guard takes real time. */
  private readonly guard = jest.spyOn(Script.prototype, 'runInContext').mockImplementation((context) => {
    const watched = (this.watched = { hangs: false });
    try {
      const returned = context.run();
      if (!watched.hangs) return returned;
    } catch (error) {
      if (!watched.hangs) throw error;
    } finally {
      this.watched = undefined;
    }
    throw Object.assign(new Error('Script execution timed out'), { code: 'ERR_SCRIPT_EXECUTION_TIMEOUT' });
  });

  readonly wrapPorts = (ports: Ports, role: Role): Ports => {
    const process = { isDead: false };
    let made = 0;
    this.current.enterWith(process);
    return intercepted(
      ports,
      async (_operation, subject, call) => {
        if (process.isDead) throw new InjectedFault('The function died.');
        const reply = await call();
        process.isDead ||= this.diesAt?.(role, ++made, subject) ?? false;
        if (process.isDead) throw new InjectedFault('The function died.');
        return reply;
      },
      () => false,
    );
  };

  kill(): never {
    const process = this.current.getStore()!;
    if (!process.isDead) this.deaths += 1;
    process.isDead = true;
    throw new InjectedFault('The function died.');
  }

  /** A hang ends the process at its timeout, unless the engine can interrupt it. */
  hang(): never {
    if (!this.watched) this.kill();
    this.watched.hangs = true;
    throw new Error('It hangs.');
  }

  stop(): void {
    this.current.disable();
    this.guard.mockRestore();
  }
}
