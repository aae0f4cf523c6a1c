import { onInterrupt } from './exit';

/** Aborts at the first Ctrl-C, so that a command can give back what it holds and say how far it came. */
export function interruption(): AbortController {
  const controller = new AbortController();
  onInterrupt(() => controller.abort());
  return controller;
}

/** Resolves to nothing as soon as the signal aborts. Standard input may never give another line. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    if (signal.aborted) giveUp();
    signal.addEventListener('abort', giveUp);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp));
  });
}
