import { SECOND } from '../common/duration';
import type { Side } from '../common/side';
import type { Join } from '../define/join';
import { QUEUE_LIMITS } from '../engine/contracts/ports';
import { DEFAULT_DEPLOYMENT } from '../engine/contracts/settings';
import { Random } from '../local/random';
import { type Role, SimulatedDeployment, type SimulationOptions } from '../local/simulated-deployment';
import { isLiveState } from '../state/census';
import { itemBytes } from '../state/store';
import { Meter, noUsage, queueRequests, type Usage } from './meter';
import { ASSUMPTIONS } from './prices';

/** Makes the next event, to be sent at `now`. */
export type EventSource = (now: number) => { readonly side: Side; readonly body: string };

export interface Measurement {
  readonly usage: Usage;
  readonly seconds: number;
  readonly events: number;
  readonly results: number;
  readonly late: number;
  /** Of messages in an ingest. */
  readonly meanBatch: number;
  /** What the join's state took at the end. */
  readonly liveBytes: number;
}

const GIGABYTES: Record<Role, number> = {
  ingest: DEFAULT_DEPLOYMENT.ingestMemoryMb / 1024,
  watermark: DEFAULT_DEPLOYMENT.watermarkMemoryMb / 1024,
};

const STEP_MS = 100;

/** A simulated deployment with default settings, steady traffic, and a meter on all that it does. */
export class MeteredDeployment {
  readonly deployment: SimulatedDeployment;
  private readonly meter = new Meter();
  private readonly random = new Random(1);
  private counts = { events: 0, results: 0, late: 0, batches: 0, batched: 0 };
  private messageBytes = 0;

  constructor(
    join: Join,
    private readonly source: EventSource,
    options: Pick<SimulationOptions, 'settings' | 'conditions'> = {},
  ) {
    this.deployment = new SimulatedDeployment(join, {
      seed: 1,
      start: Date.UTC(2026, 0, 1),
      settings: options.settings,
      conditions: { latencyMs: () => ASSUMPTIONS.roundTripMs / 2, ...options.conditions },
      wrapServices: (ports) => this.meter.wrap(ports),
      onInvocation: (role, durationMs, messages) => this.countInvocation(role, durationMs, messages),
      outputs: { results: () => this.counts.results++, late: () => this.counts.late++, rejected: () => undefined },
    });
  }

  /** Sends `rate` events a second for `ms`, runs `finish` if there is one, and gives what was used meanwhile. */
  async measure(rate: number, ms: number, finish?: () => Promise<void>): Promise<Measurement> {
    const { scheduler, queues, store, errors } = this.deployment;
    this.meter.usage = noUsage();
    this.counts = { events: 0, results: 0, late: 0, batches: 0, batched: 0 };
    const cpuBefore = process.cpuUsage();
    const stepMs = rate === 0 ? ms : Math.min(ms, Math.max(STEP_MS, Math.round(SECOND / rate / 2)));
    for (let elapsed = 0; elapsed < ms; elapsed += stepMs) {
      for (let due = Math.floor((rate * stepMs) / SECOND + this.random.next()); due > 0; due--) {
        const { side, body } = this.source(scheduler.now());
        queues[side].send(body);
        this.counts.events += 1;
        this.messageBytes += (body.length - this.messageBytes) / Math.min(this.counts.events, 1000);
      }
      await scheduler.run(stepMs);
    }
    const liveBytes = store
      .items()
      .filter(isLiveState)
      .reduce((bytes, item) => bytes + itemBytes(item) + ASSUMPTIONS.itemOverheadBytes, 0);
    await finish?.();
    if (errors.length > 0) throw errors[0];

    // This includes the simulation's own work, so it errs high.
    const { user, system } = process.cpuUsage(cpuBefore);
    const { events, results, late, batches, batched } = this.counts;
    const usage = { ...this.meter.usage, cpuSeconds: (user + system) / 1e6 };
    return { usage, seconds: ms / SECOND, events, results, late, meanBatch: batched / Math.max(1, batches), liveBytes };
  }

  private countInvocation(role: Role, durationMs: number, messages: number): void {
    const { usage } = this.meter;
    usage.invocations += 1;
    usage.waitingGigabyteSeconds += (GIGABYTES[role] * durationMs) / SECOND;
    // Lambda receives and deletes in batches, and the model takes each to be as full as it can be.
    const { batchEntries } = QUEUE_LIMITS;
    const bytesEach = role === 'ingest' ? this.messageBytes * Math.min(messages, batchEntries) : 0;
    usage.standardRequests += Math.ceil(messages / batchEntries) * (queueRequests(bytesEach) + 1);
    if (role === 'ingest') this.counts.batches += 1;
    if (role === 'ingest') this.counts.batched += messages;
  }
}
