import type { Pending } from '../../common/batching';
import { formatDuration } from '../../common/duration';
import { takingTurns } from '../../common/taking-turns';
import {
  type Around,
  Attempts,
  type Cutoff,
  type Failure,
  type Outcome,
  Poisoned,
  poisonOutcome,
} from '../calls/attempts';
import { type Argument, type Call, failureId, type Occasion, resultMessage, weightOfCall } from '../calls/call';
import { rejectedCall } from '../calls/call-text';
import { type Slots, slotsFor } from '../calls/slots';
import { subjectsOfCall, type Trial } from '../calls/trial';
import { QUEUE_LIMITS } from '../contracts/ports';
import type { Wiring } from '../contracts/wiring';
import type { Pace } from '../resume/pace';
import { Parking } from '../retry/parking';
import type { Outbox } from './outbox';
import { fitsInMessage } from './side-records';

export type { Occasion };

/** A call whose outcome is not yet in the outbox. */
interface Begun {
  readonly call: Call;
  readonly weight: number;
  readonly ended: Promise<Outcome>;
  hasEnded: boolean;
}

/** Without the error's message, which may hold a payload. */
const RETRYING = 'A call of the join function failed, and will be tried again until retryFor ends.';

/** For each slot, how many calls may have ended behind a slow one before the next must wait. */
const BEGUN_PER_SLOT = 16;

/**
 * Calls the user's join function, and puts in the outbox, in the order of the calls, either its results or the reason
 * why there are none. An async call may still be in flight when `call` resolves. A flush of the outbox waits for it.
 */
export class JoinCaller {
  readonly parking: Parking;
  /** Set while a call that kills firings is sought or known. */
  trial?: Trial;
  /** An ingest ran out of time for some call, so all of its calls must be made again. */
  hasAbandoned = false;
  /** Set in an ingest whose batch has come before. Only a firing can find the call that may have killed the last one. */
  isBarred = false;
  private readonly attempts: Attempts;
  private readonly slots: Slots;
  private readonly begun: Begun[] = [];
  private weight = 0;
  private lastOversized?: string;
  private readonly inTurn = takingTurns();

  constructor(
    private readonly engine: Wiring,
    private readonly outbox: Outbox,
    private readonly pace: Pace,
    readonly cutoff: Cutoff,
  ) {
    this.parking = new Parking(engine);
    this.attempts = new Attempts(engine, outbox, cutoff);
    this.slots = slotsFor(engine);
    outbox.beforeFlush = () => this.settle();
  }

  /** Leaves out the first `sent` results. It may pause part of the way through the rest. */
  call(occasion: Occasion, left: Argument, right: Argument, sent: number): Pending {
    return this.make({ occasion, left, right, sent }, true);
  }

  /** For a parked call, which has no position to pause at. */
  callAgain(call: Call): Pending {
    return this.make(call, false);
  }

  /** Resolves once the outcome of every call so far is in the outbox or the table. */
  async settle(): Promise<void> {
    if (this.begun.length > 0) await this.deliverBegun(() => true);
    await this.parking.write();
  }

  /** For an invocation that has failed: waits for its calls, which must not run beside the next one's, and drops them. */
  async drop(): Promise<void> {
    await Promise.all(this.begun.splice(0).map(({ ended }) => ended));
  }

  /** Runs some of the user's code that the trial is concerned with, alone. A known culprit is `refused` instead. */
  async runOnTrial<T>(
    subjects: readonly string[],
    task: (around: Around) => T | Promise<T>,
    refused: (error: Poisoned) => T,
  ): Promise<T> {
    await this.settle();
    try {
      return await this.trial!.run(subjects, task);
    } catch (error) {
      if (error instanceof Poisoned) return refused(error);
      throw error;
    }
  }

  private make(call: Call, mayPause: boolean): Pending {
    const { slots, trial } = this;
    if (slots.areFull) return this.makeWhenFree(call, mayPause);
    const subjects = trial && subjectsOfCall(call);
    if (subjects && trial.concerns(subjects)) {
      const tried = this.runOnTrial(subjects, (around) => this.attempts.make(call, around), poisonOutcome);
      return tried.then((outcome) => this.take(call, outcome, mayPause));
    }
    const outcome = this.cutoff.isStrict && this.isPastCutoff ? 'unfinished' : this.attempts.make(call);
    if (!(outcome instanceof Promise)) return this.take(call, outcome, mayPause);
    const held = slots.holdFor(outcome);
    return slots.limit === 1 ? held.then((ended) => this.take(call, ended, mayPause)) : this.keepInOrder(call, held);
  }

  private async makeWhenFree(call: Call, mayPause: boolean): Promise<void> {
    while (this.slots.areFull) await this.slots.released();
    await this.make(call, mayPause);
  }

  private take(call: Call, outcome: Outcome, mayPause: boolean): Pending {
    return this.begun.length > 0
      ? this.keepInOrder(call, Promise.resolve(outcome))
      : this.deliver(call, outcome, mayPause);
  }

  private get isPastCutoff(): boolean {
    return this.engine.ports.clock.now() >= this.cutoff.at;
  }

  /** Resolves once there is room for another call, so that the pace is asked just before that begins. */
  private async keepInOrder(call: Call, ended: Promise<Outcome>): Promise<void> {
    const { slots, begun, engine } = this;
    const latest: Begun = { call, weight: weightOfCall(call), ended, hasEnded: false };
    void ended.then(() => (latest.hasEnded = true));
    begun.push(latest);
    this.weight += latest.weight;
    while (slots.areFull) await slots.released();
    const isOver = (): boolean =>
      begun.length > slots.limit * BEGUN_PER_SLOT || this.weight > engine.settings.passBytes / 2;
    if (begun[0]?.hasEnded || isOver()) await this.deliverBegun((first) => first.hasEnded || isOver());
  }

  private deliverBegun(isWanted: (first: Begun) => boolean): Promise<void> {
    const { begun } = this;
    return this.inTurn(async () => {
      for (let first = begun[0]; first && isWanted(first); first = begun[0]) {
        await this.deliver(first.call, await first.ended, false);
        begun.shift();
        this.weight -= first.weight;
      }
    });
  }

  private deliver(call: Call, outcome: Outcome, mayPause: boolean): Pending {
    const { outbox, parking } = this;
    if (outcome === 'unfinished') this.leave(call);
    else if (!Array.isArray(outcome)) this.fail(call, outcome);
    else {
      for (let index = call.sent; index < outcome.length; index++) {
        if (index > call.sent && outbox.full) return this.deliverRest({ ...call, sent: index }, outcome, mayPause);
        this.addResult(call, index, outcome[index]!);
      }
    }
    return outbox.full ? outbox.send() : parking.full ? parking.write() : undefined;
  }

  private async deliverRest(call: Call, values: string[], mayPause: boolean): Promise<void> {
    await this.outbox.send();
    if (mayPause) this.pace.milestone(call.sent);
    await this.deliver(call, !mayPause && this.isPastCutoff ? 'unfinished' : values, mayPause);
  }

  private addResult(call: Call, index: number, value: string): void {
    const message = resultMessage(call, index, value);
    if (fitsInMessage(message.body)) return this.outbox.result(message);
    // One record stands for the whole call.
    if (this.lastOversized === failureId(call)) return;
    this.lastOversized = failureId(call);
    const reason =
      `A result is ${Buffer.byteLength(message.body)} bytes, and a queue's message holds ${QUEUE_LIMITS.messageBytes}. ` +
      'Return fewer fields, or use process() to collect several smaller results.';
    this.outbox.reject(rejectedCall(call, reason));
  }

  /** The position has gone past the call, so a firing parks it. An ingest has the inbox for that. */
  private leave(call: Call): void {
    if (this.cutoff.isStrict) this.hasAbandoned = true;
    else this.parking.add(call);
  }

  private fail(call: Call, { reason, isPoison, isCutShort }: Failure): void {
    const { join, ports } = this.engine;
    const now = ports.clock.now();
    const failing = call.failing ?? { since: now, until: now + (join.retryForMs ?? 0) };
    // Parked as failing, its next attempt is its last. Otherwise a call too slow for three might be parked for ever.
    if (isCutShort) return this.leave({ ...call, failing });
    if (now < failing.until && !isPoison) {
      this.outbox.warn(RETRYING);
      return this.parking.add({ ...call, failing }, true);
    }
    const tried = now > failing.since ? ` (tried for ${formatDuration(now - failing.since)})` : '';
    this.outbox.reject(rejectedCall(call, reason + tried));
  }
}
