import { fstatSync } from 'node:fs';
import { tell } from '../../common/notices';
import { type ByteSource, fileSource } from '../byte-source';
import { resume } from '../peek';

/** A pipe that gives this much without dawdling is a file. */
const FILE_BYTES = 1024 * 1024;
/** How long a pipe may dawdle in all. Taking a file for live would make rows late, but only in event time. */
const PATIENCE_MS = { eventTime: 3000, processingTime: 500 };
const STALL_NOTICE_MS = 5000;
const NEWLINE = 0x0a;

interface Arrival {
  readonly bytes: Buffer;
  readonly at: number;
}

async function* stamped(chunks: AsyncIterable<Buffer>): AsyncGenerator<Arrival> {
  for await (const bytes of chunks) yield { bytes, at: Date.now() };
}

async function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), ms)));
  return Promise.race([work, timeout]).finally(() => clearTimeout(timer));
}

/**
 * Reads the start of a pipe to learn whether it is live. A live producer pauses after whole lines. A file ends, or comes
 * in bulk, and where it pauses it does so in the middle of a line.
 */
async function watchStart(
  arrivals: AsyncIterator<Arrival>,
  patienceMs: number,
): Promise<{ live: boolean; all: AsyncIterable<Arrival> }> {
  const head: Arrival[] = [];
  for (let size = 0; size < FILE_BYTES; size += head.at(-1)!.bytes.length) {
    const pending = arrivals.next();
    const since = Date.now();
    const isAtLineEnd = head.at(-1)?.bytes.at(-1) === NEWLINE;
    const next = await (isAtLineEnd ? within(patienceMs, pending) : pending);
    if (isAtLineEnd) patienceMs -= Date.now() - since;
    if (next?.done) break;
    if (!next || patienceMs <= 0) {
      const all = async function* (): AsyncGenerator<Arrival> {
        yield* head.splice(0);
        const awaited = await pending;
        if (!awaited.done) yield* resume([awaited.value], arrivals);
      };
      return { live: true, all: all() };
    }
    head.push(next.value);
  }
  return { live: false, all: resume(head, arrivals) };
}

/** Standard input, as live if someone types it or a pipe trickles it, and else as a file. */
export async function standardInputSource(options: { live: boolean; hasEventTime: boolean }): Promise<ByteSource> {
  const file = await fileSource('-');
  const isSurelyLive = options.live || process.stdin.isTTY === true;
  if (!isSurelyLive && fstatSync(0).isFile()) return file;
  const arrivals = stamped(file.bytes);
  const { live, all } = isSurelyLive
    ? { live: true, all: arrivals }
    : await watchStart(arrivals, PATIENCE_MS[options.hasEventTime ? 'eventTime' : 'processingTime']);
  if (live) tell('Standard input is live, so windows close as time passes. End it with Ctrl-D or Ctrl-C.');

  let arrivedAt = Date.now();
  async function* bytes(): AsyncGenerator<Buffer> {
    let stall: NodeJS.Timeout | undefined;
    let mayNotice = !live;
    const notice = (): void => {
      mayNotice = false;
      tell(
        'Standard input came in bulk, so it is read as a file and windows wait for its end. If it is live, give --live.',
      );
    };
    for await (const arrival of all) {
      clearTimeout(stall);
      arrivedAt = arrival.at;
      yield arrival.bytes;
      if (mayNotice) stall = setTimeout(notice, STALL_NOTICE_MS).unref();
    }
    clearTimeout(stall);
  }
  return { name: file.name, bytes: bytes(), live, arrivedAt: live ? () => arrivedAt : undefined };
}
