import type { Join, JoinResult, RejectedRecord } from '../../lib';
import { MINUTE, SECOND } from '../../lib/common/duration';
import { type Side, SIDES } from '../../lib/common/side';
import { readStatus } from '../../lib/diagnose/status/status-report';
import { type Conditions, SimulatedDeployment, type SimulationOptions } from '../../lib/local/simulated-deployment';
import type { DeployedJoin } from '../../lib/operate/open-stack';
import { type Ids, joinOf, type JoinSpec } from '../support/join-spec';

export const PAID: JoinSpec = { type: 'inner', interval: { lower: 0, upper: MINUTE } };
export const UNPAID: JoinSpec = { ...PAID, type: 'anti' };
export const WINDOWED: JoinSpec = { type: 'fullOuter', window: { kind: 'tumbling', size: 10 * SECOND } };

type Options = Partial<Pick<SimulationOptions, 'seed' | 'settings' | 'conditions' | 'wrapServices'>>;

interface Trade {
  /** Pairs a second. */
  rate?: number;
  sides?: readonly Side[];
  /** How far the producers' clocks are ahead of SQS's. */
  aheadMs?: number;
}

/** Orders on the left and their payments on the right, through a deployment with default props, but one key group, which is quicker. */
export class Shop {
  readonly deployment: SimulatedDeployment;
  /** By id, each with the time at which it was first sent. */
  readonly results = new Map<string, JoinResult<Ids> & { at: number }>();
  readonly late = new Set<string>();
  readonly rejected: RejectedRecord[] = [];
  /** What each tick reported as `StalledSeconds`, in milliseconds. */
  readonly stalls: number[] = [];
  orders = 0;
  private owed = 0;

  constructor(join: JoinSpec | Join, { seed = 1, ...options }: Options = {}) {
    this.deployment = new SimulatedDeployment('streamJoin' in join ? join : joinOf(join), {
      ...options,
      seed,
      settings: { keyGroups: 1, ...options.settings },
      start: Date.parse('2026-01-01T00:00:00Z'),
      onWork: (outcome) => outcome.type === 'tick' && this.stalls.push(outcome.stalledMs),
      outputs: {
        results: ({ body }) => {
          const result = JSON.parse(body);
          if (!this.results.has(result.id)) this.results.set(result.id, { ...result, at: this.now });
        },
        late: ({ body }) => this.late.add(JSON.parse(body).id),
        rejected: ({ body }) => this.rejected.push(JSON.parse(body)),
      },
    });
  }

  get now() {
    return this.deployment.scheduler.now();
  }

  get pairs() {
    return [...this.results.values()].filter(({ value }) => value.left && value.right).length;
  }

  get unmatched() {
    return this.results.size - this.pairs;
  }

  /** The longest time from a result's timestamp until it was sent, of those stamped since then. */
  slowestMs(since = 0) {
    const recent = [...this.results.values()].filter(({ timestamp }) => timestamp >= since);
    return recent.reduce((slowest, { at, timestamp }) => Math.max(slowest, at - timestamp), 0);
  }

  set(conditions: Partial<Conditions>) {
    Object.assign(this.deployment.conditions, conditions);
  }

  send(side: Side, key: string, ts: number, groupId?: string) {
    this.deployment.queues[side].send(JSON.stringify({ id: `${side} ${key}`, key, ts }), { groupId });
  }

  order({ sides = SIDES, aheadMs = 0 }: Trade = {}, groupId?: string) {
    const key = `order ${this.orders++}`;
    for (const side of sides) this.send(side, key, this.now + aheadMs, groupId);
  }

  async trade(ms: number, trade: Trade = {}) {
    const { rate = 0.2 } = trade;
    const stepMs = Math.min(ms, Math.max(SECOND / 2, SECOND / rate));
    for (let elapsed = 0; elapsed < ms; elapsed += stepMs) {
      for (this.owed += (rate * stepMs) / SECOND; this.owed >= 1; this.owed--) this.order(trade);
      await this.wait(stepMs);
    }
  }

  async wait(ms: number) {
    await this.deployment.scheduler.run(ms);
    if (this.deployment.errors.length > 0) throw this.deployment.errors[0];
  }

  /** The codes of the causes that `streamjoin status` names. */
  async causes() {
    const { ports } = this.deployment.engine;
    const holding = (visible: number) => ({ depth: async () => ({ visible, inFlight: 0, delayed: 0 }) });
    const queues = { results: holding(0), late: holding(this.late.size), rejected: holding(this.rejected.length) };
    const join = { ports, inputs: ports.inputs, deadLetters: {}, ...queues } as unknown as DeployedJoin;
    const report = await readStatus(join, 'Shop');
    const codes = ({ causes }: Pick<typeof report, 'causes'>) => causes.map(({ code }) => code);
    return { join: codes(report), left: codes(report.sides.left), right: codes(report.sides.right) };
  }
}
