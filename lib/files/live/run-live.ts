import { setTimeout as sleep } from 'node:timers/promises';
import { type BySide, type Side, SIDES } from '../../common/side';
import type { Join } from '../../define/join';
import { type IncomingMessage, type OutgoingMessage, systemClock } from '../../engine/contracts/ports';
import { admit } from '../../engine/ingest/admit';
import { LocalJoin } from '../../local/local-join';
import { collectWhole, deduplicating } from '../../local/memory-queue';
import { RepeatWatch } from '../../local/repeat-watch';
import { waitingForRetries } from '../../local/retry-patience';
import type { RunOptions } from '../../local/run';
import { BEGINNING_OF_TIME } from '../../rules/time/instant';
import { LiveWatermark } from './live-watermark';

export interface LiveInput {
  readonly chunks: AsyncIterable<readonly IncomingMessage[]>;
  /** False for a file, which holds the watermark back until its end. */
  readonly live: boolean;
}

export interface LiveOptions extends Omit<RunOptions, 'inputs' | 'replay'> {
  readonly inputs: BySide<Promise<LiveInput>>;
  /** Ends both inputs. */
  readonly interrupted: Promise<void>;
  /** All that is due has been handed over. */
  onIdle(): void;
}

const TICK_MS = 100;

/** Runs a join by the real clock until both inputs end, and then closes every window. */
export async function runLive(join: Join, options: LiveOptions): Promise<void> {
  const watch = new RepeatWatch(join);
  const deliver = ({ body }: OutgoingMessage): void => options.onResult(body);
  const deliverOnce = deduplicating(systemClock, deliver);
  const local = new LocalJoin(join, {
    now: options.now,
    ready: options.ready,
    onWarning: options.onWarning,
    beforeRetry: waitingForRetries(options.onWarning),
    settings: watch.settings,
    outputs: {
      results: (message) => (watch.mayRepeat ? deliverOnce(message) : deliver(message)),
      late: collectWhole(options.onLate),
      rejected: collectWhole(options.onRejected),
    },
  });
  const watermark = new LiveWatermark(join);
  let line = BEGINNING_OF_TIME;
  let hasIngested = false;
  let isOver = false;

  // One thing at a time, so that a tick never overtakes a line that has been read.
  let turns: Promise<void> = Promise.resolve();
  const inTurn = (task: () => Promise<void>): Promise<void> => (turns = turns.then(task).then(options.onIdle));

  const ingest = async (side: Side, messages: readonly IncomingMessage[]): Promise<void> => {
    // A line that waited in a buffer is not late by processing time.
    const stamped = join[side].timestamp
      ? messages
      : messages.map((m) => ({ ...m, sentAt: Math.max(m.sentAt, line + 1) }));
    const batch = await admit(join, side, stamped);
    options.onAdmitted?.(side, batch);
    watermark.saw(side, batch);
    watch.saw(batch, local.engine);
    await local.ingest(side, batch);
    hasIngested = true;
  };
  const tick = async (): Promise<void> => {
    await local.retryBy(Date.now());
    const next = watermark.at(Date.now());
    if (next === Infinity || (next <= line && !hasIngested)) return;
    [line, hasIngested] = [Math.max(line, next), false];
    await local.advanceTo(line);
  };
  const consume = async (side: Side): Promise<void> => {
    const { chunks, live } = await options.inputs[side];
    if (live) watermark.phases[side] = 'live';
    for await (const messages of chunks) {
      if (isOver) return;
      await inTurn(() => ingest(side, messages));
    }
    watermark.phases[side] = 'ended';
  };
  const keepTicking = async (): Promise<void> => {
    for (await sleep(TICK_MS); !isOver; await sleep(TICK_MS)) await inTurn(tick);
  };

  try {
    await Promise.race([Promise.all(SIDES.map(consume)), keepTicking(), options.interrupted]);
  } finally {
    isOver = true;
  }
  await inTurn(() => local.end());
}
