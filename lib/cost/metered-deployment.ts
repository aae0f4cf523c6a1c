import { SECOND } from '../common/duration';
import type { Side } from '../common/side';
import type { Join } from '../define/join';
import { type OutgoingMessage, QUEUE_LIMITS } from '../engine/contracts/ports';
import { Random } from '../local/random';
import { type Role, SimulatedDeployment, type SimulationOptions } from '../local/simulated-deployment';
import { isLiveState } from '../state/census';
import { itemBytes } from '../state/store';
import { type CostProps, pollersFor, settingsFor, withDefaults } from './cost-props';
import { Meter, queueRequests, type Units, type Usage } from './meter';
import { ASSUMPTIONS } from './prices';

/** Makes the next event, to be sent at `now`. */
export type EventSource = (now: number) => { readonly side: Side; readonly body: string };

/** What each function did, and what each of the table's partitions took. */
export interface Load extends Record<Role, { seconds: number; calls: number }> {
  readonly partitions: ReadonlyMap<string, Units>;
}

export interface Measurement {
  readonly usage: Usage;
  readonly load: Load;
  readonly seconds: number;
  readonly events: number;
  readonly results: number;
  readonly late: number;
  /** Of messages in an ingest. */
  readonly meanBatch: number;
  /** What the join's state took at the end. */
  readonly liveBytes: number;
}

export interface MeteringOptions extends Pick<SimulationOptions, 'conditions'> {
  /** Events a second, both streams together. */
  readonly rate: number;
  readonly props?: Partial<CostProps>;
  readonly onResult?: (message: OutgoingMessage, now: number) => void;
}

const STEP_MS = 100;

type Counts = Record<'events' | 'results' | 'late' | 'batches' | 'batched', number> & { busyMs: Record<Role, number> };

const noCounts = (): Counts => ({
  events: 0,
  results: 0,
  late: 0,
  batches: 0,
  batched: 0,
  busyMs: { ingest: 0, watermark: 0 },
});

/** A simulated deployment with steady traffic, and a meter on all that it does. */
export class MeteredDeployment {
  readonly deployment: SimulatedDeployment;
  readonly props: CostProps;
  private readonly meter = new Meter();
  /** For its count of calls alone. */
  private readonly watermarkMeter = new Meter();
  private readonly random = new Random(1);
  private counts = noCounts();
  private messageBytes = 0;

  constructor(
    join: Join,
    private readonly source: EventSource,
    private readonly options: MeteringOptions,
  ) {
    const props = (this.props = withDefaults(options.props));
    const { batchSize, batchingWindowMs } = props;
    const results = (message: OutgoingMessage): void => {
      this.counts.results += 1;
      options.onResult?.(message, this.deployment.scheduler.now());
    };
    this.deployment = new SimulatedDeployment(join, {
      seed: 1,
      start: Date.UTC(2026, 0, 1),
      settings: settingsFor(props),
      conditions: { latencyMs: () => ASSUMPTIONS.roundTripMs / 2, batchSize, batchingWindowMs, ...options.conditions },
      pollers: pollersFor(props, options.rate),
      wrapServices: (ports) => this.meter.wrap(ports),
      wrapPorts: (ports, role) => (role === 'watermark' ? this.watermarkMeter.wrap(ports) : ports),
      onInvocation: (role, durationMs, messages) => this.countInvocation(role, durationMs, messages),
      outputs: { results, late: () => this.counts.late++, rejected: () => undefined },
    });
  }

  /** Sends events for `ms`, runs `finish` if there is one, and gives what was used meanwhile. */
  async measure(ms: number, finish?: () => Promise<void>): Promise<Measurement> {
    const { scheduler, queues, store, errors } = this.deployment;
    const { rate } = this.options;
    const { meter, watermarkMeter } = this;
    meter.reset();
    watermarkMeter.reset();
    this.counts = noCounts();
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
    const { events, results, late, batches, batched, busyMs } = this.counts;
    const usage = { ...meter.usage, cpuSeconds: (user + system) / 1e6 };
    const load = {
      ingest: { seconds: busyMs.ingest / SECOND, calls: usage.calls - watermarkMeter.usage.calls },
      watermark: { seconds: busyMs.watermark / SECOND, calls: watermarkMeter.usage.calls },
      partitions: meter.partitions,
    };
    const meanBatch = batched / Math.max(1, batches);
    return { usage, load, seconds: ms / SECOND, events, results, late, meanBatch, liveBytes };
  }

  private countInvocation(role: Role, durationMs: number, messages: number): void {
    const { counts, props } = this;
    const { usage } = this.meter;
    usage.invocations += 1;
    usage.waitingGigabyteSeconds += ((props[`${role}MemoryMb`] / 1024) * durationMs) / SECOND;
    counts.busyMs[role] += durationMs;
    if (role === 'watermark') {
      // Its message was received and deleted.
      usage.standardRequests += 2 * messages;
      return;
    }
    counts.batches += 1;
    counts.batched += messages;
    const perReceive = props.singleSends ? 1 : Math.min(messages, QUEUE_LIMITS.batchEntries);
    const receives = Math.ceil(messages / perReceive) * queueRequests(this.messageBytes * perReceive);
    const deletes = Math.ceil(messages / QUEUE_LIMITS.batchEntries);
    usage[props.fifoInputs ? 'fifoRequests' : 'standardRequests'] += receives + deletes;
  }
}
