import type { IncomingMessage, InputQueue, QueueDepth } from '../engine/contracts/ports';
import type { Random } from './random';
import type { Scheduler } from './scheduler';

export interface Delivery {
  readonly message: IncomingMessage;
  readonly receives: number;
  /** When it comes back, unless it is deleted first. */
  readonly visibleAt: number;
}

export interface QueueBehaviour {
  readonly visibilityTimeoutMs: number;
  readonly maxReceiveCount: number;
  /** The counters show the queue as it was this long ago. */
  readonly counterStalenessMs: number;
}

/** A standard queue at its least helpful: it delivers in random order, and its counters lag. */
export class SimulatedQueue implements InputQueue {
  readonly deadLetters: IncomingMessage[] = [];
  private readonly visible: Delivery[] = [];
  private inFlight = 0;
  private readonly history: { at: number; depth: QueueDepth }[] = [];
  private waiting: (() => void)[] = [];

  constructor(
    private readonly scheduler: Scheduler,
    private readonly random: Random,
    private readonly behaviour: QueueBehaviour,
  ) {}

  get size(): number {
    return this.visible.length + this.inFlight;
  }

  send(body: string): IncomingMessage {
    const message = { messageId: this.random.uuid(), body, sentAt: this.scheduler.now() };
    this.deliverAgain(message);
    return message;
  }

  /** What SQS may do even after a delete. */
  deliverAgain(message: IncomingMessage): void {
    this.show({ message, receives: 0, visibleAt: 0 });
  }

  async nonEmpty(): Promise<void> {
    while (this.visible.length === 0) await new Promise<void>((resolve) => this.waiting.push(resolve));
  }

  receive(limit: number): Delivery[] {
    const visibleAt = this.scheduler.now() + this.behaviour.visibilityTimeoutMs;
    const deliveries: Delivery[] = [];
    while (deliveries.length < limit && this.visible.length > 0) {
      const { message, receives } = this.random.take(this.visible);
      if (receives >= this.behaviour.maxReceiveCount) this.deadLetters.push(message);
      else deliveries.push({ message, receives: receives + 1, visibleAt });
    }
    this.inFlight += deliveries.length;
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
    const [oldest] = this.history;
    return oldest && oldest.at <= shownAt ? oldest.depth : { visible: 0, inFlight: 0, delayed: 0 };
  }

  private show(delivery: Delivery): void {
    this.visible.push(delivery);
    this.record();
    for (const wake of this.waiting.splice(0)) wake();
  }

  private record(): void {
    const at = this.scheduler.now();
    if (this.history.at(-1)?.at === at) this.history.pop();
    this.history.push({ at, depth: { visible: this.visible.length, inFlight: this.inFlight, delayed: 0 } });
  }
}
