import type { ReceivedMessage, Resend } from '../../aws/operated-queue';
import { fromOriginAttributes, toOriginAttributes } from '../../aws/origin-attributes';
import { batches, concurrently, groupBy } from '../../common/batching';
import { showProgress } from '../../common/notices';
import type { Side } from '../../common/side';
import { counted } from '../../common/text';
import type { Origin } from '../../engine/contracts/ports';
import type { RejectedRecord } from '../../engine/contracts/records';
import { bodyProblem } from '../../local/memory-queue';
import type { DeployedJoin } from '../open-stack';
import type { JoinState } from '../stored/join-state';
import type { LateCount } from './late-count';
import { type Assembled, RecordAssembler } from './record-assembler';
import { Rerunner } from './rerunner';
import { carriable } from './row-sender';
import type { Sweep } from './sweep';

/** Something to resend, and the messages to delete once it is resent. */
interface Candidate {
  readonly side: Side;
  readonly resend: Resend;
  readonly lostSendTime?: boolean;
  readonly messages: readonly ReceivedMessage[];
}

const ROUND_MESSAGES = 10_000;
const ROUND_LENGTH = 50_000_000;
const CONCURRENT_SENDS = 10;

const identity = (side: Side, { messageId, place }: Origin): string => `${side} ${place ?? 'all'} ${messageId}`;

/** Moves what one queue holds back to the inputs, or a failed call to the table, and counts what it has to leave. */
export class Redriver {
  resent = 0;
  /** Of those, the dead letters whose first send time SQS has not kept. */
  withoutSendTime = 0;
  readonly rerunner: Rerunner;
  readonly leftByReason = new Map<string, number>();
  private readonly resentIdentities = new Set<string>();

  constructor(
    private readonly join: DeployedJoin,
    state: JoinState | undefined,
    private readonly dryRun: boolean,
    private readonly signal: AbortSignal,
    private readonly lateCount?: LateCount,
  ) {
    this.rerunner = new Rerunner(state, dryRun);
  }

  /**
   * Reads a whole round before it resends any. Repeats of a record are then resent as one, and a queue that fits in a
   * round is never read after a resend, so nothing that is rejected again is met.
   */
  async rejected(sweep: Sweep): Promise<void> {
    const assembler = new RecordAssembler<RejectedRecord>();
    let round: Candidate[] = [];
    let length = 0;
    const followers: Required<Assembled<RejectedRecord>>[] = [];
    for await (const messages of sweep.batches()) {
      for (const message of messages) {
        const whole = assembler.add(message);
        if (whole?.record?.sentWith !== undefined) {
          followers.push(whole as Required<Assembled<RejectedRecord>>);
          continue;
        }
        const candidate = whole && this.candidateFor(whole);
        if (candidate) round.push(candidate);
        length += whole?.record?.stage === 'join' ? whole.record.body.length : (candidate?.resend.body.length ?? 0);
      }
      showProgress(`Read ${counted(this.resent + round.length, 'record')}`);
      if (round.length + this.rerunner.waitingMessages < ROUND_MESSAGES && length < ROUND_LENGTH) continue;
      await this.rerunRound(sweep);
      await this.resendRound(sweep, round);
      [round, length] = [[], 0];
    }
    await this.rerunRound(sweep);
    await this.resendRound(sweep, round);
    await this.removeFollowers(sweep, followers);
    if (!this.signal.aborted) this.leave('parts of the record are missing', assembler.incomplete);
  }

  /** A batch at a time, since a FIFO queue shows a group's next messages only once the first are deleted. */
  async deadLetters(sweep: Sweep, side: Side): Promise<void> {
    for await (const messages of sweep.batches()) {
      await this.resendRound(
        sweep,
        messages.map((message) => ({
          side,
          resend: message,
          // A FIFO queue stamps a message anew as it moves it. One that was redriven before carries its first time.
          lostSendTime: sweep.queue.fifo && !fromOriginAttributes(message.attributes),
          messages: [message],
        })),
      );
    }
  }

  leave(reason: string, count = 1): undefined {
    if (count > 0) this.leftByReason.set(reason, (this.leftByReason.get(reason) ?? 0) + count);
  }

  private candidateFor({ record, messages }: Assembled<RejectedRecord>): Candidate | undefined {
    if (record?.stage === 'join') {
      const problem = this.rerunner.take(record, messages);
      return problem === undefined ? undefined : this.leave(problem);
    }
    const first = record?.origin && {
      ...record.origin,
      attributes: record.attributes,
      ...(record.sent !== undefined && { place: undefined }),
    };
    // An origin that the ingest would ignore is no identity.
    const origin = first && fromOriginAttributes(toOriginAttributes(first));
    if (!origin || (record.side !== 'left' && record.side !== 'right')) return this.leave('not a record of this join');
    return { side: record.side, resend: { body: carriable(record.sent ?? record.body), origin }, messages };
  }

  private async rerunRound(sweep: Sweep): Promise<void> {
    if (this.signal.aborted) return;
    await sweep.renew();
    const done = await this.rerunner.park();
    if (!this.dryRun) this.leave('rerun, but SQS did not delete it', await sweep.remove(done));
  }

  /** Records that leave their message to another have been resent once that one has. */
  private async removeFollowers(
    sweep: Sweep,
    followers: readonly Required<Assembled<RejectedRecord>>[],
  ): Promise<void> {
    const done = followers.filter(
      ({ record: { side, origin } }) =>
        side !== 'both' && origin && this.resentIdentities.has(identity(side, { ...origin, place: undefined })),
    );
    if (!this.dryRun) {
      this.leave('resent, but SQS did not delete it', await sweep.remove(done.flatMap(({ messages }) => messages)));
    }
    if (!this.signal.aborted)
      this.leave('the record that holds its message was not resent', followers.length - done.length);
  }

  private async resendRound(sweep: Sweep, round: readonly Candidate[]): Promise<void> {
    const fresh = round.filter(({ side, resend: { origin } }) => {
      // A message that was resent whole may come back as its elements.
      const forms = [origin, { ...origin, place: undefined }];
      const isBack = forms.some((form) => this.resentIdentities.has(identity(side, form)));
      if (isBack) this.leave('already resent in this run, so it failed again or is a repeat');
      return !isBack;
    });
    const copies = [
      ...groupBy(
        fresh,
        ({ side, resend }) => `${identity(side, resend.origin)}\n${resend.origin.only?.places.join()}\n${resend.body}`,
      ).values(),
    ];
    for (const wave of batches(copies, CONCURRENT_SENDS)) {
      if (this.signal.aborted) return;
      await sweep.renew();
      const done: ReceivedMessage[] = [];
      try {
        await concurrently(wave, sweep.queue.fifo ? 1 : CONCURRENT_SENDS, async (same) => {
          if (await this.resendOne(same[0]!)) done.push(...same.flatMap(({ messages }) => messages));
        });
      } finally {
        if (!this.dryRun) this.leave('resent, but SQS did not delete it', await sweep.remove(done));
      }
      showProgress(`${this.dryRun ? 'Checked' : 'Resent'} ${counted(this.resent, 'message')}`);
    }
  }

  private async resendOne({ side, resend, lostSendTime }: Candidate): Promise<boolean> {
    const problem = bodyProblem(resend.body)
      ? 'its body is too large for a message, or holds characters that SQS refuses'
      : await this.join.inputs[side].resend(resend, this.dryRun);
    if (problem !== undefined) return this.leave(problem) ?? false;
    this.resentIdentities.add(identity(side, resend.origin));
    this.resent += 1;
    if (lostSendTime) this.withoutSendTime += 1;
    await this.lateCount?.add(side, resend);
    return true;
  }
}
