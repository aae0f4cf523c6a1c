import { messageOf } from '../common/errors';

export const isThrottled = (error: unknown): boolean =>
  /throttl|ThroughputExceeded|RequestLimitExceeded/i.test((error as Partial<Error> | undefined)?.name ?? '');

/**
 * A batch call that can do part of its work answers with the rest, but one that can do none throws. This resolves to
 * `nothingDone` then, so that the caller backs off in the same way.
 */
export function unlessThrottled<T>(call: Promise<T>, nothingDone: (error: Error) => T): Promise<T> {
  return call.catch((error: Error) => (isThrottled(error) ? nothingDone(error) : Promise.reject(error)));
}

const BACKED_OFF_BY_CALLER = /^(BatchGetItem|BatchWriteItem|SendMessageBatch)Command$/;

/**
 * Middleware that lets the SDK repeat a throttled batch call only once, within a second. Its longer waits, in each round
 * of the caller's back-off, would add up to more than an ingest's time.
 */
export function repeatingBatchesOnce<Args, Result>(
  next: (args: Args) => Promise<Result>,
  { commandName = '' }: { commandName?: string },
): (args: Args) => Promise<Result> {
  if (!BACKED_OFF_BY_CALLER.test(commandName)) return next;
  let throttles = 0;
  return (args) =>
    next(args).catch((cause: unknown) => {
      if (!isThrottled(cause) || ++throttles < 2) throw cause;
      // Under a name that the SDK does not retry.
      throw Object.assign(new Error(messageOf(cause), { cause }), { name: 'BatchThrottled' });
    });
}
