import type { JoinResult, StreamOptions } from '../../lib';
import { SECOND } from '../../lib/common/duration';
import { type Side, SIDES } from '../../lib/common/side';
import { Random } from '../../lib/local/random';
import { SimulatedDeployment, type SimulationOptions } from '../../lib/local/simulated-deployment';
import { type Event, type Ids, joinOf, type JoinSpec } from '../support/join-spec';

export const TUMBLING: JoinSpec = { type: 'inner', window: { kind: 'tumbling', size: 10 * SECOND } };

/** An interval join is the strictest judge of lateness: 1 ms behind the watermark is late. */
export const INTERVAL: JoinSpec = { type: 'leftOuter', interval: { lower: -5 * SECOND, upper: 5 * SECOND } };

export const DEFAULT_OUT_OF_ORDERNESS_MS = 5 * SECOND;

type Options = Partial<Pick<SimulationOptions, 'seed' | 'settings' | 'conditions' | 'wrapServices' | 'onWork'>> & {
  stream?: StreamOptions<Event>;
};

/** A deployment with default settings, fed by producers that use all of their `outOfOrderness`. */
export class Traffic {
  readonly deployment: SimulatedDeployment;
  readonly late = new Set<string>();
  readonly resultIds = new Set<string>();
  /** By window end: when its last result was sent. */
  readonly firedAt = new Map<number, number>();
  sent = 0;
  lastResultAt = 0;
  private readonly random: Random;

  constructor(spec: JoinSpec, { seed = 1, stream, ...options }: Options = {}) {
    this.random = new Random(seed);
    this.deployment = new SimulatedDeployment(joinOf(spec, stream), {
      ...options,
      seed: seed + 1e6,
      start: Date.parse('2026-01-01T00:00:00Z'),
      outputs: {
        results: ({ body }) => {
          const { id, window }: JoinResult<Ids> = JSON.parse(body);
          this.resultIds.add(id);
          this.lastResultAt = this.now;
          if (window) this.firedAt.set(window.end, this.now);
        },
        late: ({ body }) => this.late.add(JSON.parse(body).id),
        rejected: ({ body }) => this.deployment.errors.push(new Error(body)),
      },
    });
  }

  get now() {
    return this.deployment.scheduler.now();
  }

  get conditions() {
    return this.deployment.conditions;
  }

  send(side: Side, key: string, ts: number) {
    this.deployment.queues[side].send(JSON.stringify({ id: `e${this.sent++}`, key, ts }));
  }

  /** `rate` is events a second over both sides. */
  async flow(ms: number, rate: number, sides: readonly Side[] = SIDES) {
    const { random } = this;
    const stepMs = Math.max(50, Math.round(SECOND / rate));
    for (let elapsed = 0; elapsed < ms; elapsed += stepMs) {
      for (let count = Math.round((rate * stepMs) / SECOND); count > 0; count--) {
        this.send(
          random.pick(sides),
          `k${random.integer(1, Math.ceil(5 * rate))}`,
          this.now - random.integer(0, DEFAULT_OUT_OF_ORDERNESS_MS),
        );
      }
      await this.wait(stepMs);
    }
  }

  async wait(ms: number) {
    await this.deployment.scheduler.run(ms);
    if (this.deployment.errors.length > 0) throw this.deployment.errors[0];
  }

  /** For each window, in ascending order: from its end plus `outOfOrderness` until it had fired. */
  delaysMs() {
    return [...this.firedAt].map(([end, at]) => at - end - DEFAULT_OUT_OF_ORDERNESS_MS).sort((a, b) => a - b);
  }
}
