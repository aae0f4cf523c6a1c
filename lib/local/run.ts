import { bySide, type BySide, type Side, SIDES } from '../common/side';
import type { Join } from '../define/join';
import type { IncomingMessage, OutgoingMessage } from '../engine/contracts/ports';
import type { LateRecord, RejectedRecord } from '../engine/contracts/records';
import { admit, type Admitted } from '../engine/ingest/admit';
import { raiseLine } from '../engine/manual-time';
import { BEGINNING_OF_TIME } from '../rules/time/instant';
import { IdSet } from './id-set';
import { LocalJoin } from './local-join';
import { collectWhole } from './memory-queue';
import { RepeatWatch } from './repeat-watch';
import { waitingForRetries } from './retry-patience';

export interface RunOptions {
  /** Each side's messages, a few hundred or thousand at a time. They should all be sent at `now`. */
  readonly inputs: BySide<AsyncIterable<readonly IncomingMessage[]> | Iterable<readonly IncomingMessage[]>>;
  readonly now: number;
  /** Applies `outOfOrderness` to the order of the input. Otherwise nothing fires, and nothing is late, until its end. */
  readonly replay: boolean;
  onResult(json: string): void;
  onLate(record: LateRecord): void;
  onRejected(record: RejectedRecord): void;
  onWarning?(warning: string): void;
  /** Sees each side's input, in its order, before it is stored. */
  onAdmitted?(side: Side, batch: readonly Admitted[]): void;
  /** Awaited before results are handed over, so that a slow reader slows the run. */
  readonly ready?: () => Promise<void> | undefined;
}

/** Few enough that most of what a batch makes is garbage before the collector would have to move it. */
const BATCH_MESSAGES = 500;
const BATCH_LENGTH = 4_000_000;
const MESSAGES_BETWEEN_TICKS = 10_000;

/** One side of a run: what is read but not yet taken, and what is taken but not yet ingested. */
class Source {
  watermark = BEGINNING_OF_TIME;
  batch: Admitted[] = [];
  batchLength = 0;
  private read: Admitted[] = [];
  private readonly chunks: AsyncIterator<readonly IncomingMessage[]> | Iterator<readonly IncomingMessage[]>;

  constructor(
    private readonly join: Join,
    readonly side: Side,
    private readonly options: RunOptions,
  ) {
    const input = options.inputs[side];
    this.chunks = Symbol.asyncIterator in input ? input[Symbol.asyncIterator]() : input[Symbol.iterator]();
  }

  get next(): Admitted | undefined {
    return this.read.at(-1);
  }

  /** At the end of the input, the side stops holding the other back. */
  async readMore(): Promise<void> {
    const chunk = await this.chunks.next();
    if (chunk.done) return void (this.watermark = Infinity);
    const admitted = await admit(this.join, this.side, chunk.value);
    this.options.onAdmitted?.(this.side, admitted);
    this.read = admitted.toReversed();
  }

  take(): void {
    const admitted = this.read.pop()!;
    this.batch.push(admitted);
    this.batchLength += admitted.message.body.length;
    const { timestamp, outOfOrderness, upstream } = this.join[this.side];
    if (!this.options.replay || !timestamp) return;
    // The order of another join's results says nothing of what is still to come.
    for (const entry of upstream ? [] : admitted.entries)
      this.watermark = Math.max(this.watermark, entry.timestamp - outOfOrderness - 1);
    if (admitted.watermarks) for (const time of admitted.watermarks) this.watermark = Math.max(this.watermark, time);
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}

/** Drops the results that a repeated row gives again, for as long as such a row could still be on time. */
class RepeatFilter {
  private current = new IdSet();
  private previous = new IdSet();
  private newest = -Infinity;
  private previousNewest = -Infinity;

  isNew({ deduplicationId }: OutgoingMessage): boolean {
    if (this.current.has(deduplicationId!) || this.previous.has(deduplicationId!)) return false;
    this.current.add(deduplicationId!);
    return true;
  }

  ingesting(batch: readonly Admitted[]): void {
    for (const { entries } of batch)
      for (const { timestamp } of entries) this.newest = Math.max(this.newest, timestamp);
  }

  closed(line: number): void {
    if (this.previousNewest < line)
      [this.previous, this.current, this.previousNewest] = [this.current, new IdSet(), this.newest];
  }
}

/** Runs a join over two finite inputs. In a replay it always reads from the side that is behind, as a watermark would. */
export async function runLocally(join: Join, options: RunOptions): Promise<void> {
  const watch = new RepeatWatch(join);
  const repeats = new RepeatFilter();
  const local = new LocalJoin(join, {
    now: options.now,
    ready: options.ready,
    onWarning: options.onWarning,
    defersWork: true,
    beforeRetry: waitingForRetries(options.onWarning),
    // Nothing here is billed by size. A replay holds little at a time, and any other run holds both inputs whole.
    settings: { compressionLevel: options.replay ? 0 : 1, ...watch.settings },
    outputs: {
      results: (message) => (!watch.mayRepeat || repeats.isNew(message) ? options.onResult(message.body) : undefined),
      late: collectWhole(options.onLate),
      rejected: collectWhole(options.onRejected),
    },
  });
  const sources = bySide((side) => new Source(join, side, options));
  const ingest = async (source: Source): Promise<void> => {
    const { batch } = source;
    [source.batch, source.batchLength] = [[], 0];
    watch.saw(batch, local.engine);
    repeats.ingesting(batch);
    if (batch.length > 0) await local.ingest(source.side, batch);
  };

  // In these, what a row behind the watermark matches depends on what has fired.
  const firesFirst = join.matching.kind === 'asOf' || (join.matching.kind === 'interval' && join.type !== 'inner');
  let published = BEGINNING_OF_TIME;
  let sinceTick = 0;
  try {
    for (;;) {
      const source = sources.left.watermark <= sources.right.watermark ? sources.left : sources.right;
      const { watermark: line, next } = source;
      if (line === Infinity) break;
      if (!next) {
        await source.readMore();
        continue;
      }
      // Only a row that is behind the watermark can tell exactly where that is, so only it ends a batch early.
      const ticks = sinceTick++ >= MESSAGES_BETWEEN_TICKS;
      if (line > published && (ticks || next.entries.some(({ timestamp }) => timestamp <= line))) {
        for (const side of SIDES) await ingest(sources[side]);
        published = line;
        await (ticks || firesFirst ? local.advanceTo(line) : raiseLine(local.engine, line));
        if (ticks) repeats.closed(line);
        if (ticks) sinceTick = 0;
      }
      source.take();
      if (source.batch.length >= BATCH_MESSAGES || source.batchLength >= BATCH_LENGTH) await ingest(source);
    }
  } finally {
    for (const side of SIDES) await sources[side].close();
  }
  for (const side of SIDES) await ingest(sources[side]);
  await local.end();
}

/** A file's row as a message. `place` is its line or its number, and comes back in a rejected record's `origin`. */
export function rowMessage(place: number, body: string, sentAt: number): IncomingMessage {
  // Padded, so that rows which tie in time keep their order.
  return { messageId: String(place).padStart(10, '0'), body, sentAt };
}
