import type { Clock } from '../engine/contracts/ports';

interface Timer {
  readonly time: number;
  readonly order: number;
  readonly action: () => void;
}

const isBefore = (a: Timer, b: Timer): boolean => a.time < b.time || (a.time === b.time && a.order < b.order);

/** Resolves once every promise that can make progress has: Node runs these callbacks when no microtask is left. */
const microtasksDone = (): Promise<void> => new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));

/** A virtual clock. Tasks run one at a time from one `sleep` to the next, so the same seed gives the same order. */
export class Scheduler implements Clock {
  private readonly heap: Timer[] = [];
  private readonly outside = new Set<Promise<unknown>>();
  private timersSet = 0;

  constructor(private time: number) {}

  now(): number {
    return this.time;
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.at(this.time + ms, resolve));
  }

  at(time: number, action: () => void): void {
    const { heap } = this;
    const timer = { time: Math.max(time, this.time), order: this.timersSet++, action };
    let index = heap.length;
    for (; index > 0 && isBefore(timer, heap[(index - 1) >> 1]!); index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1]!;
    heap[index] = timer;
  }

  /** Stops the clock until something that takes real time, such as a user's async function, is done. */
  waitFor(pending: PromiseLike<unknown>): void {
    const done: Promise<unknown> = Promise.allSettled([pending]).then(() => this.outside.delete(done));
    this.outside.add(done);
  }

  async run(ms: number): Promise<void> {
    const until = this.time + ms;
    for (;;) {
      await microtasksDone();
      if (this.outside.size > 0) await Promise.all(this.outside);
      else if (this.heap.length > 0 && this.heap[0]!.time <= until) {
        const timer = this.pop();
        this.time = timer.time;
        timer.action();
      } else break;
    }
    this.time = until;
  }

  private pop(): Timer {
    const { heap } = this;
    const first = heap[0]!;
    const last = heap.pop()!;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1]!, heap[child]!)) child++;
      if (!isBefore(heap[child]!, last)) break;
      heap[index] = heap[child]!;
      index = child;
    }
    if (heap.length > 0) heap[index] = last;
    return first;
  }
}
