/** A promise only if there is something to wait for. Most results need no waiting, and a promise for each is dear. */
export type Pending = Promise<void> | undefined;

/** Runs `task` for each index from `from` to before `to`, one after another. */
export function inSequence(from: number, to: number, task: (index: number) => Pending): Pending {
  for (let index = from; index < to; index++) {
    const pending = task(index);
    if (pending) return finishSequence(pending, index + 1, to, task);
  }
  return undefined;
}

async function finishSequence(
  first: Pending,
  from: number,
  to: number,
  task: (index: number) => Pending,
): Promise<void> {
  await first;
  for (let index = from; index < to; index++) {
    const pending = task(index);
    if (pending) await pending;
  }
}

/**
 * Runs `task` on each value, at most `limit` at once. After a failure it starts no more, and it rejects only when those
 * already started have ended: a write must not outlive the hold or lease that covers it.
 */
export async function concurrently<T>(
  values: readonly T[],
  limit: number,
  task: (value: T) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  const errors: unknown[] = [];
  const worker = async (): Promise<void> => {
    try {
      while (next < values.length && errors.length === 0) await task(values[next++]!);
    } catch (error) {
      errors.push(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, values.length) }, worker));
  if (errors.length > 0) throw errors[0];
}

/** Splits `values`, in order, into runs of at most `count` whose sizes add up to at most `size`. */
export function batches<T>(values: readonly T[], count: number, size = Infinity, sizeOf?: (value: T) => number): T[][] {
  const runs: T[][] = [];
  let run: T[] | undefined;
  let used = 0;
  for (const value of values) {
    const needed = sizeOf?.(value) ?? 0;
    if (!run || run.length >= count || used + needed > size) {
      runs.push((run = []));
      used = 0;
    }
    run.push(value);
    used += needed;
  }
  return runs;
}

/** Pushes onto `list`, or starts it. Most lists here hold one value, and a first push makes room for seventeen. */
export function appended<T>(list: T[] | undefined, value: T): T[] {
  if (!list?.length) return [value];
  list.push(value);
  return list;
}

export function groupBy<T, K>(values: Iterable<T>, keyOf: (value: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const value of values) {
    const key = keyOf(value);
    const group = groups.get(key);
    if (group) group.push(value);
    else groups.set(key, [value]);
  }
  return groups;
}

const ATTEMPTS_WITHOUT_PROGRESS = 7;

/** Repeats a batch call with what it left undone, backing off while it makes no progress. */
export async function untilDone<T>(
  batch: readonly T[],
  call: (batch: readonly T[]) => Promise<readonly T[]>,
  sleep: (ms: number) => Promise<void>,
  describeFailure: (left: readonly T[]) => string,
): Promise<void> {
  for (let pending = batch, stuck = 0; ;) {
    const left = await call(pending);
    if (left.length === 0) return;
    stuck = left.length < pending.length ? 0 : stuck + 1;
    if (stuck >= ATTEMPTS_WITHOUT_PROGRESS) throw new Error(describeFailure(left));
    await sleep(20 * 2 ** stuck);
    pending = left;
  }
}
