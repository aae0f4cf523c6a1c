/** Yields `head`, then whatever `rest` still has. Ending early also ends `rest`. */
export async function* resume<T>(head: T[], rest: AsyncIterator<T>): AsyncGenerator<T> {
  try {
    while (head.length > 0) yield head.shift()!;
    for (let next = await rest.next(); !next.done; next = await rest.next()) yield next.value;
  } finally {
    await rest.return?.();
  }
}

/** Reads until `isEnough` or the end. `rest` has what follows `head`, and `all` has both. Use one of them. */
export async function peek<T>(
  source: AsyncIterable<T>,
  isEnough: (head: readonly T[]) => boolean,
): Promise<{ head: readonly T[]; rest: AsyncIterator<T>; all: AsyncIterable<T> }> {
  const iterator = source[Symbol.asyncIterator]();
  const head: T[] = [];
  while (!isEnough(head)) {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
  }
  return { head, rest: iterator, all: resume([...head], iterator) };
}

export const totalLength = (parts: readonly { length: number }[]): number =>
  parts.reduce((total, part) => total + part.length, 0);
