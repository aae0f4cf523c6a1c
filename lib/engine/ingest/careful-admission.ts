import { batches } from '../../common/batching';
import { formatDuration } from '../../common/duration';
import type { Side } from '../../common/side';
import { readControl } from '../../state/control';
import { deleteNote, readNotes, type SuspectNote, writeNote } from '../../state/suspects';
import { afterDeath, isProven, PARTS, type Suspicion, tryWithoutSuspects, UNSUSPECTED } from '../calls/suspicion';
import { hangLimitMs, OutOfTime, returningWithin, settlingWithin } from '../calls/time-limits';
import type { IncomingMessage } from '../contracts/ports';
import type { Wiring } from '../contracts/wiring';
import { admit, type AdmitOptions, type Admitted, dropSuperseded, sourceOf } from './admit';
import { rejectedRecords } from './rejection';

/** Messages that an earlier ingest died with. */
export interface SuspectMessages extends Suspicion {
  readonly messages: readonly IncomingMessage[];
}

/** The part of a note that concerns this batch. Its `messageIds` are those that came in no message of the batch. */
type Accusation = SuspectMessages & SuspectNote;

/** No message is begun once the user's code has had this share of the time, so that one more can hang and the rest be stored. */
const ADMITTING_SHARE = 0.4;
/** After this share, one note covers all the messages that are left, so that a slow table does not time the batch out. */
const NOTING_SHARE = 0.2;
const CULPRIT = 'a selector, filter, map, decoder or schema';

/** Runs the user's code on a batch that has come before, in such a way that a hang or a death points to its cause. */
export class CarefulAdmission {
  /** There was no time for these. */
  readonly putOff: IncomingMessage[] = [];
  private readonly noteName: string;
  private readonly stopNotingAt: number;
  private admittingMsLeft: number;
  private readonly hangMs: number;

  constructor(
    private readonly engine: Wiring,
    private readonly side: Side,
    private readonly options: AdmitOptions,
    deadline: number,
  ) {
    const now = engine.ports.clock.now();
    this.noteName = engine.ports.uniqueId();
    this.stopNotingAt = now + (deadline - now) * NOTING_SHARE;
    this.admittingMsLeft = Math.max(0, deadline - now) * ADMITTING_SHARE;
    this.hangMs = hangLimitMs(engine.settings, deadline - now);
  }

  /** What the notes that dead ingests left say of these messages, the gravest first. */
  async findSuspects(messages: readonly IncomingMessage[]): Promise<Accusation[]> {
    const { engine, side } = this;
    const untaken = new Map(messages.map((message) => [message.messageId, message]));
    const present = new Set(untaken.keys());
    const found: Accusation[] = [];
    for (const note of (await readNotes(engine.table, side)).sort((a, b) => b.deaths - a.deaths)) {
      const elsewhere = note.messageIds.filter((id) => !present.has(id));
      if (elsewhere.length === note.messageIds.length) continue;
      found.push({ ...note, messageIds: elsewhere, messages: note.messageIds.flatMap((id) => untaken.get(id) ?? []) });
      for (const id of note.messageIds) untaken.delete(id);
    }
    return found;
  }

  /** For messages that no note accuses. Where others of their batch are accused, more of the same are likely. */
  async admit(messages: readonly IncomingMessage[], isAmongSuspects: boolean): Promise<Admitted[]> {
    // At every other delivery, so that where processes die often, the added requests cannot keep a batch from ending.
    const isSearched = isAmongSuspects || messages.some(({ receives = 1 }) => receives % 2 === 0);
    return this.finish(
      await (isSearched ? this.underNotes({ ...UNSUSPECTED, messages }) : this.stoppingHangs(messages)),
    );
  }

  async admitSuspects(all: readonly Accusation[]): Promise<Admitted[]> {
    const batch: Admitted[][] = [];
    for (const suspects of all) {
      // A proof stays until it expires, since the message may come again before it is acknowledged.
      if (isProven(suspects)) {
        const reason = `${CULPRIT} hung or ended its process each time that it ran on this message. Look for a loop, or a lack of memory.`;
        batch.push(suspects.messages.map((message) => this.setAside(message, reason)));
        continue;
      }
      // Only at their turn, or each of several bad messages would clear the others by killing the process first.
      await this.withdraw(suspects);
      await tryWithoutSuspects(suspects, () => readControl(this.engine.table));
      batch.push(await this.underNotes(suspects));
    }
    return this.finish(batch.flat());
  }

  private withdraw({ name, messageIds, deaths, alone }: Accusation): Promise<void> {
    const { table, ports } = this.engine;
    return messageIds.length === 0
      ? deleteNote(table, this.side, name)
      : writeNote(table, this.side, { name, messageIds, deaths, alone }, ports.clock.now());
  }

  private finish(batch: Admitted[]): Admitted[] {
    const input = this.engine.join[this.side];
    if (input.id || batch.some(({ hasEnvelopeIds }) => hasEnvelopeIds)) dropSuperseded(input, batch);
    return batch;
  }

  private async underNotes({ messages, ...suspicion }: SuspectMessages): Promise<Admitted[]> {
    if (messages.length === 0) return [];
    const { engine, side, noteName: name } = this;
    const batch: Admitted[][] = [];
    try {
      for (const parts = batches(messages, Math.ceil(messages.length / PARTS)); parts.length > 0;) {
        const isSlow = batch.length > 0 && engine.ports.clock.now() >= this.stopNotingAt;
        const part = parts.splice(0, isSlow ? Infinity : 1).flat();
        const note = {
          ...afterDeath(suspicion, part.length),
          name,
          messageIds: part.map(({ messageId }) => messageId),
        };
        await writeNote(engine.table, side, note, engine.ports.clock.now());
        batch.push(await this.stoppingHangs(part));
      }
    } finally {
      await deleteNote(engine.table, side, name);
    }
    return batch.flat();
  }

  private async stoppingHangs(messages: readonly IncomingMessage[]): Promise<Admitted[]> {
    const { engine, side, options, hangMs } = this;
    const batch: Admitted[] = [];
    for (const message of messages) {
      if (this.admittingMsLeft < 0) {
        this.putOff.push(message);
        continue;
      }
      const startedAt = engine.ports.clock.now();
      try {
        const admitting = returningWithin(hangMs, () => admit(engine.join, side, [message], options));
        batch.push(...(await settlingWithin(hangMs, admitting)));
      } catch (error) {
        if (!(error instanceof OutOfTime)) throw error;
        batch.push(
          this.setAside(message, `${CULPRIT} hung on this message, and was stopped after ${formatDuration(hangMs)}.`),
        );
      }
      this.admittingMsLeft -= engine.ports.clock.now() - startedAt;
    }
    return batch;
  }

  private setAside(message: IncomingMessage, reason: string): Admitted {
    const refused = { message, source: sourceOf(message), partCount: 1 };
    const refusal = { place: 0, text: message.body, reason };
    return {
      message,
      entries: [],
      rejected: rejectedRecords(this.engine.join[this.side], this.side, refused, [refusal]),
    };
  }
}
