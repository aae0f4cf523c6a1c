import { SECOND } from '../common/duration';
import type { IncomingMessage, InputQueue, Origin, QueueDepth } from '../engine/contracts/ports';
import type { Random } from './random';
import type { Scheduler } from './scheduler';
import type { Conditions } from './simulated-conditions';

export interface Delivery {
  readonly message: IncomingMessage;
  readonly groupId?: string;
  readonly receives: number;
  /** When it comes back, unless it is deleted first. */
  readonly visibleAt: number;
}

export interface SendOptions {
  /** Makes this a fair queue, which delivers the group that has most waiting only when no other has any. */
  readonly groupId?: string;
  readonly origin?: Origin;
}

export type QueueBehaviour = Pick<Conditions, 'maxReceiveCount' | 'counterStalenessMs' | 'ingestRate'>;

/** A standard queue at its least helpful: it delivers in random order, or fairly, and its counters lag. */
export class SimulatedQueue implements InputQueue {
  readonly deadLetters: IncomingMessage[] = [];
  private readonly groups = new Map<string | undefined, Delivery[]>();
  private visible = 0;
  private inFlight = 0;
  private readonly history = [{ at: -Infinity, depth: { visible: 0, inFlight: 0, delayed: 0 } }];
  private readonly waiting: (() => void)[] = [];
  private taken = { second: 0, messages: 0 };

  constructor(
    private readonly scheduler: Scheduler,
    private readonly random: Random,
    private readonly visibilityTimeoutMs: number,
    private readonly behaviour: QueueBehaviour,
  ) {}

  get size(): number {
    return this.visible + this.inFlight;
  }

  /** How many more messages may be received in this second. */
  get allowance(): number {
    const second = Math.floor(this.scheduler.now() / SECOND);
    if (second !== this.taken.second) this.taken = { second, messages: 0 };
    return this.behaviour.ingestRate - this.taken.messages;
  }

  send(body: string, { groupId, origin }: SendOptions = {}): IncomingMessage {
    const message = { messageId: this.random.uuid(), body, sentAt: this.scheduler.now(), ...(origin && { origin }) };
    this.show({ message, groupId, receives: 0, visibleAt: 0 });
    return message;
  }

  /** What SQS may do even after a delete. */
  deliverAgain(message: IncomingMessage): void {
    this.show({ message, receives: 0, visibleAt: 0 });
  }

  /** Sends the dead letters back as `streamjoin redrive` does: as new messages that name their origin. */
  redrive(): number {
    const letters = this.deadLetters.splice(0);
    for (const { messageId, sentAt, body, origin } of letters)
      this.send(body, { origin: origin ?? { messageId, sentAt } });
    return letters.length;
  }

  async nonEmpty(): Promise<void> {
    while (this.visible === 0) await new Promise<void>((resolve) => this.waiting.push(resolve));
  }

  receive(limit: number): Delivery[] {
    const visibleAt = this.scheduler.now() + this.visibilityTimeoutMs;
    const wanted = Math.min(limit, this.allowance);
    const deliveries: Delivery[] = [];
    while (deliveries.length < wanted && this.visible > 0) {
      const { message, groupId, receives } = this.take();
      if (receives >= this.behaviour.maxReceiveCount) this.deadLetters.push(message);
      else deliveries.push({ message, groupId, receives: receives + 1, visibleAt });
    }
    this.inFlight += deliveries.length;
    this.taken.messages += deliveries.length;
    this.record();
    return deliveries;
  }

  /** Deletes the deliveries that succeeded. The others come back when their visibility timeout ends. */
  settle(deliveries: readonly Delivery[], failed: (delivery: Delivery) => boolean): void {
    for (const delivery of deliveries) {
      if (!failed(delivery)) this.inFlight -= 1;
      else {
        this.scheduler.at(delivery.visibleAt, () => {
          this.inFlight -= 1;
          this.show(delivery);
        });
      }
    }
    this.record();
  }

  async depth(): Promise<QueueDepth> {
    const shownAt = this.scheduler.now() - this.behaviour.counterStalenessMs;
    this.history.splice(
      0,
      this.history.findLastIndex(({ at }) => at <= shownAt),
    );
    return this.history[0]!.depth;
  }

  private take(): Delivery {
    let shortest: Delivery[] | undefined;
    for (const group of this.groups.values()) if (group.length < (shortest?.length ?? Infinity)) shortest = group;
    const delivery = this.random.take(shortest!);
    if (shortest!.length === 0) this.groups.delete(delivery.groupId);
    this.visible -= 1;
    return delivery;
  }

  private show(delivery: Delivery): void {
    const group = this.groups.get(delivery.groupId);
    if (group) group.push(delivery);
    else this.groups.set(delivery.groupId, [delivery]);
    this.visible += 1;
    this.record();
    for (const wake of this.waiting.splice(0)) wake();
  }

  private record(): void {
    const at = this.scheduler.now();
    if (this.history.at(-1)!.at === at) this.history.pop();
    this.history.push({ at, depth: { visible: this.visible, inFlight: this.inFlight, delayed: 0 } });
  }
}
