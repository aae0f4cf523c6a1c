import type { ReceivedMessage } from '../../aws/operated-queue';
import type { RejectedRecord } from '../../engine/contracts/records';
import { Parking } from '../../engine/retry/parking';
import type { JoinState } from '../stored/join-state';
import { recordedCall } from './recorded-call';

/**
 * Parks rejected calls in the join's table, where the next tick finds them and has the deployed function run them.
 * An earlier release that is still running passes them over, whereas it would drop or misread a message.
 */
export class Rerunner {
  calls = 0;
  private readonly parking?: Parking;
  /** The records of this round, and of those before it. */
  private readonly taken = new Set<string>();
  private readonly parked = new Set<string>();
  private messages: ReceivedMessage[] = [];

  constructor(
    private readonly state: JoinState | undefined,
    dryRun: boolean,
  ) {
    if (state && !dryRun) this.parking = new Parking(state.engine);
  }

  get waitingMessages(): number {
    return this.messages.length;
  }

  /** Returns the reason if the record must stay. */
  take(record: RejectedRecord, messages: readonly ReceivedMessage[]): string | undefined {
    if (this.parked.has(record.id)) return 'already rerun in this run, so it failed again or is a repeat';
    if (!this.taken.has(record.id)) {
      const call = recordedCall(record, this.state?.shape);
      if (typeof call === 'string') return call;
      this.parking?.add(call);
      this.taken.add(record.id);
    }
    this.messages.push(...messages);
    return undefined;
  }

  /** Resolves to the messages that may now be deleted. */
  async park(): Promise<ReceivedMessage[]> {
    await this.parking?.write();
    this.calls += this.taken.size;
    for (const id of this.taken) this.parked.add(id);
    this.taken.clear();
    return this.messages.splice(0);
  }
}
