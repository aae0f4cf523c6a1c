import { MINUTE } from '../common/duration';
import type { Ports } from '../engine/contracts/ports';
import type { Engine } from '../engine/kinds/kind';
import { FaultyProcess, InjectedFault } from './faults';
import type { Random } from './random';
import type { Scheduler } from './scheduler';
import type { Conditions, Role } from './simulated-conditions';
import { SimulatedProcess } from './simulated-process';

/** What a deployment's functions share. */
export interface Platform {
  readonly scheduler: Scheduler;
  readonly random: Random;
  readonly conditions: Conditions;
  /** Each process runs a copy of it. */
  readonly engine: Engine;
  /** Gets what invocations throw, other than the faults that were put in. */
  readonly errors: unknown[];
  readonly wrapPorts?: (ports: Ports, role: Role) => Ports;
  readonly onInvocation?: (role: Role, durationMs: number, messages: number) => void;
}

/** A Lambda function: a process runs one invocation at a time, and is lost if it dies or times out. */
export class SimulatedFunction {
  /** Invocations that have not ended. */
  running = 0;
  private readonly warm: SimulatedProcess[] = [];

  constructor(
    private readonly role: Role,
    private readonly platform: Platform,
  ) {}

  /** Resolves to nothing if the invocation was refused, died or threw. */
  async invoke<T>(messages: number, task: (engine: Engine, deadline: number) => Promise<T>): Promise<T | undefined> {
    const { role, platform } = this;
    const { scheduler, random, conditions } = platform;
    if (random.chance(conditions.throttledInvocations)) return undefined;
    const startedAt = scheduler.now();
    const timeoutMs = conditions.timeoutMs[role];
    const faults = this.faultsUntil(startedAt + timeoutMs);
    const process = this.takeProcess();
    process.ports = platform.wrapPorts?.(faults.ports, role) ?? faults.ports;
    this.running += 1;
    try {
      await scheduler.sleep(1);
      const outcome = await task(process.engine, startedAt + Math.ceil(timeoutMs * conditions.deadlineShare));
      return faults.dead ? undefined : outcome;
    } catch (error) {
      this.note(error);
      return undefined;
    } finally {
      this.running -= 1;
      if (!faults.dead && scheduler.now() <= startedAt + timeoutMs) this.warm.push(process);
      platform.onInvocation?.(role, scheduler.now() - startedAt, messages);
    }
  }

  note(error: unknown): void {
    if (!(error instanceof InjectedFault)) this.platform.errors.push(error);
  }

  /** Lambda promises no affinity, so any idle process may get the next invocation. */
  private takeProcess(): SimulatedProcess {
    const { scheduler, random, conditions, engine } = this.platform;
    while (this.warm.length > 0) {
      const process = this.warm.length === 1 ? this.warm.pop()! : random.take(this.warm);
      if (scheduler.now() - process.startedAt < conditions.processLifeMs) return process;
    }
    return new SimulatedProcess(engine, scheduler.now());
  }

  private faultsUntil(timesOutAt: number): FaultyProcess {
    const { role } = this;
    const { scheduler, random, conditions, engine } = this.platform;
    let pausedMs = 0;
    const pause = async (): Promise<void> => {
      pausedMs = conditions.timeoutMs[role] + random.integer(0, MINUTE);
      await scheduler.sleep(pausedMs);
    };
    const travel = async (): Promise<void> => {
      await scheduler.sleep(conditions.latencyMs(random, role));
      if (scheduler.now() > timesOutAt && !faults.spared) faults.dead = true;
    };
    // A process that was paused does not know it.
    const clock = { now: () => scheduler.now() - pausedMs, sleep: (ms: number) => scheduler.sleep(ms) };
    const faults = new FaultyProcess(
      { ...engine.ports, clock },
      {
        rates: conditions.faults[role],
        random,
        travel,
        ...(role === 'watermark' && { pause, weakSpot: conditions.weakSpot }),
      },
    );
    if (role === 'watermark') return faults;
    faults.spared = conditions.sparedUntilHold;
    faults.dead = random.chance(conditions.deathsBeforeHold);
    faults.onCall = (operation, subject) => {
      if (operation !== 'put' || subject !== 'ledger') return;
      [faults.spared, faults.onCall] = [false, undefined];
      faults.dead ||= random.chance(conditions.deathsAfterHold);
    };
    return faults;
  }
}
