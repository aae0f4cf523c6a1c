import { messageOf } from '../../common/errors';
import { showProgress, tell } from '../../common/notices';
import { type Side, SIDES } from '../../common/side';
import { counted } from '../../common/text';
import { UserError } from '../../common/user-error';
import { watermarkMessage } from '../../engine/ingest/decode';
import { sendAll } from '../../engine/output/outbox';
import { type ByteSource, fileSource } from '../../files/byte-source';
import { standardInputSource } from '../../files/live/standard-input';
import { type Input, readInput } from '../../files/open-input';
import type { ReadOptions } from '../../files/read-options';
import type { LoadedJoin } from '../../load/load-join';
import { type DeployedJoin, openStack, type StackOptions } from '../../operate/open-stack';
import { RowSender } from '../../operate/queues/row-sender';
import { formatInstant } from '../../rules/time/instant';
import { readTimestamp, unitWarning } from '../../rules/time/timestamp';
import { EXIT_CODES } from '../exit';
import { interruption, unlessAborted } from '../interruption';

export interface SendFlags extends StackOptions, ReadOptions {
  readonly left?: string;
  readonly right?: string;
  readonly watermark?: string | true;
  readonly joinFile?: string;
  readonly live?: boolean;
}

interface Feed {
  readonly side: Side;
  readonly source: ByteSource;
  readonly input: Input;
  readonly sender: RowSender;
}

function checkFlags({ left, right, watermark, live, dateOrder }: SendFlags): void {
  if (left === undefined && right === undefined && watermark === undefined) {
    throw new UserError('There is nothing to send. Give --left FILE, --right FILE or --watermark.');
  }
  if (left === '-' && right === '-') throw new UserError('Standard input can feed only one side. Give one a file.');
  if (live && left !== '-' && right !== '-') throw new UserError('--live is for standard input. Give - as a file.');
  if (dateOrder) {
    throw new UserError(`The deployed join reads the dates. Set dateOrder: '${dateOrder}' on its stream instead.`);
  }
}

function readWatermark(text: string): number {
  const fix = 'Give epoch milliseconds or a time such as 2026-03-04T10:15:00Z.';
  let time: number;
  try {
    time = readTimestamp(text, { unit: 'ms' });
  } catch (cause) {
    throw new UserError(`--watermark: ${messageOf(cause)}`, { cause });
  }
  if (unitWarning(text, time, { unit: 'ms' })) throw new UserError(`--watermark ${text} is in 1970. ${fix}`);
  return time;
}

class Sending {
  refused = 0;
  readonly stop = interruption();
  private readonly feeds: Feed[] = [];

  constructor(
    private readonly join: DeployedJoin,
    private readonly flags: SendFlags,
    private readonly loaded: LoadedJoin | undefined,
  ) {}

  /** The sides go together: one that came much later would find that time had moved on without it. */
  async run(sources: readonly { side: Side; source: ByteSource }[]): Promise<void> {
    const outcomes = await Promise.allSettled(sources.map(({ side, source }) => this.feed(side, source)));
    for (const { side, input, sender } of this.feeds) {
      const isCut = this.stop.signal.aborted && sender.doneThrough !== undefined;
      const reach = isCut ? ` It stopped after ${input.locate(sender.doneThrough!)}.` : '';
      tell(`Sent ${counted(sender.sent, 'row')} of ${input.name} to the ${side} queue.${reach}`);
    }
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  private async feed(side: Side, source: ByteSource): Promise<void> {
    const { signal } = this.stop;
    const input = readInput(source, {
      read: this.flags,
      sentAt: Date.now(),
      stream: this.loaded && { loaded: this.loaded, side },
      onBadRow: ({ location, reason }) => this.refuse(location, reason),
    });
    const listener = {
      onRefused: (messageId: string, reason: string) => this.refuse(input.locate(messageId), reason),
      onProgress: () => this.redraw(),
    };
    const sender = new RowSender(this.join.inputs[side], listener, signal);
    this.feeds.push({ side, source, input, sender });
    const chunks = input.chunks[Symbol.asyncIterator]();
    try {
      for (let next; !signal.aborted && (next = await unlessAborted(chunks.next(), signal)) && !next.done;) {
        await sender.add(next.value);
        if (source.live) await sender.flush();
      }
      await sender.flush();
    } catch (error) {
      this.stop.abort();
      throw error;
    }
  }

  private refuse(location: string, reason: string): void {
    this.refused += 1;
    tell(`${location}: not sent: ${reason}`);
  }

  private redraw(): void {
    const parts = this.feeds.map(({ side, source, sender }) => {
      const share = source.progress?.();
      return `${side} ${counted(sender.sent, 'row')}${share === undefined ? '' : ` (${Math.floor(share * 100)}%)`}`;
    });
    showProgress(`Sent ${parts.join(', ')}`);
  }
}

async function sendWatermark(join: DeployedJoin, sides: readonly Side[], time: number): Promise<void> {
  for (const side of sides) await sendAll(join.inputs[side], [{ body: watermarkMessage(time) }], join.ports);
  const to = sides.length === 1 ? `the ${sides[0]} queue` : 'both queues';
  tell(`Sent the watermark ${formatInstant(time)} to ${to}. It applies after the settling period.`);
  if (time > Date.now()) tell('A watermark counts no further than the time at which it is sent.');
}

export async function send(stack: string, flags: SendFlags): Promise<void> {
  checkFlags(flags);
  const { watermark, joinFile, live = false } = flags;
  const time = typeof watermark === 'string' ? readWatermark(watermark) : undefined;
  const sides = SIDES.filter((side) => flags[side] !== undefined);
  // Every mistake that can be found is found before the first row goes.
  const files = await Promise.all(sides.map((side) => fileSource(flags[side]!)));
  const loaded =
    joinFile === undefined ? undefined : await (await import('../../load/load-join.js')).loadJoin(joinFile);
  const join = await openStack(stack, flags);
  const sources = await Promise.all(
    sides.map(async (side, index) => ({
      side,
      source: flags[side] === '-' ? await standardInputSource({ live, hasEventTime: true }) : files[index]!,
    })),
  );

  const sending = new Sending(join, flags, loaded);
  await sending.run(sources);
  if (sending.refused > 0) {
    tell(`Refused ${counted(sending.refused, 'row')}. Mend and send only those, since the rest would count twice.`);
    process.exitCode ??= EXIT_CODES.rejectedRows;
  }
  if (watermark === undefined) return;
  if (sending.stop.signal.aborted) tell('The watermark was not sent.');
  else await sendWatermark(join, sides.length > 0 ? sides : SIDES, time ?? Date.now());
}
