import { createContext, Script } from 'node:vm';
import { SECOND } from '../../common/duration';
import type { EngineSettings } from '../contracts/settings';

// Limits on the user's code. They run on the machine's own clock, since no other moves while that code hangs.

export class OutOfTime extends Error {}

/** When code counts as hung, in an invocation that has `timeMs`. A busy machine can hold up any code for a moment. */
export const hangLimitMs = ({ hangShare }: EngineSettings, timeMs: number): number =>
  Math.max(SECOND, Math.round(timeMs * hangShare));

/** Rejects with `OutOfTime` if `pending` has not settled within `ms`. */
export async function settlingWithin<T>(ms: number, pending: PromiseLike<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_resolve, reject) => (timer = setTimeout(() => reject(new OutOfTime()), ms)));
  try {
    return await Promise.race([pending, timeout]);
  } finally {
    clearTimeout(timer);
  }
}

let runner: { readonly script: Script; readonly context: { run?: () => unknown } } | undefined;

/** Stops `run` with `OutOfTime` if it has not returned within `ms`. Each use starts a thread, so it is for suspects only. */
export function returningWithin<T>(ms: number, run: () => T): T {
  const { script, context } = (runner ??= { script: new Script('run()'), context: createContext() });
  context.run = run;
  try {
    return script.runInContext(context, { timeout: ms, displayErrors: false }) as T;
  } catch (error) {
    throw (error as { code?: unknown } | null)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? new OutOfTime() : error;
  } finally {
    context.run = undefined;
  }
}
