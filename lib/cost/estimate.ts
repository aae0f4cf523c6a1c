import { HOUR, MINUTE, SECOND } from '../common/duration';
import { bySide, type BySide, type Side } from '../common/side';
import type { Join } from '../define/join';
import { isPromise } from '../define/join-function';
import type { JoinInput } from '../define/join-input';
import { checkKey, type Key } from '../define/key';
import { matchingOf } from '../define/shape';
import { QUEUE_LIMITS } from '../engine/contracts/ports';
import { closeAllTime } from '../engine/manual-time';
import { tick } from '../engine/tick/tick';
import { Random } from '../local/random';
import type { Scheduler } from '../local/scheduler';
import { ENTRY_OVERHEAD_BYTES } from '../state/entry';
import { type Bill, monthlyBill, singleReceiveSurcharge } from './bill';
import { type Ceiling, ceilingOf } from './ceiling';
import { type CostProps, withDefaults } from './cost-props';
import { queueRequests } from './meter';
import { type EventSource, type Measurement, MeteredDeployment } from './metered-deployment';
import { packedReadUnits } from './packed-reads';
import { ASSUMPTIONS } from './prices';

/** What a run over the user's files showed. */
export interface Sample {
  readonly elements: BySide<number>;
  /** The JSON of each side's first elements. */
  readonly bodies: BySide<readonly string[]>;
  /** From the least timestamp to the greatest. */
  readonly spanMs: number;
  readonly results: number;
  readonly resultBytes: number;
}

export interface Estimate {
  readonly rate: number;
  readonly dollarsPerMonth: Bill;
  readonly singleReceiveSurcharge: number;
  readonly resultsPerEvent: number;
  readonly writeUnitsPerEvent: number;
  /** Given if the rate is more than one such join can take. */
  readonly ceiling?: Ceiling;
}

/** With default props this is 1,000 a second. From there on batches are full, and cost is in proportion to traffic. */
const MAX_SIMULATED_EVENTS = 240_000;
const SIMULATED_EVENTS = 100_000;
const SIMULATED_BATCHES = 8000;
const SIMULATED_BYTES = 200_000_000;

/** About how long an element stays in the table, and so how far apart two may be and still meet. */
function stayMs(join: Join): number {
  const { stayMs: ms } = matchingOf(join);
  return Number.isFinite(ms) ? ms : 10 * MINUTE;
}

/** A selector may read what only the first message had. */
function keyOr(fallback: Key, select: () => unknown): Key {
  try {
    return checkKey(select(), 'key');
  } catch {
    return fallback;
  }
}

/**
 * The join as it would see more traffic of the same kind: more keys, not busier ones. Each element is stamped as it is
 * sent, and keys are renamed as often as the sample has elements within one stay. Results are priced apart.
 */
function atScale(join: Join, sample: Sample, scheduler: () => Scheduler): Join {
  const input = (side: Side): JoinInput => {
    const { key, id, mapped } = join[side];
    // The sample holds elements as they are stored: out of their messages, filtered and mapped.
    const schema = mapped ? undefined : join[side].schema;
    const perStay = Math.max(1, sample.elements[side] * Math.min(1, stayMs(join) / Math.max(1, sample.spanMs)));
    let seen = 0;
    const validate = (value: unknown): ReturnType<NonNullable<typeof schema>['~standard']['validate']> => {
      const result = schema!['~standard'].validate(value);
      if (isPromise(result)) scheduler().waitFor(result);
      return result;
    };
    return {
      ...join[side],
      timestamp: undefined,
      decode: undefined,
      envelope: 'none',
      steps: undefined,
      upstream: undefined,
      mapped: false,
      id: id && ((element, message) => keyOr(message.id, () => id(element, message))),
      schema: schema && { '~standard': { ...schema['~standard'], validate } },
      key: (element, message) =>
        `${String(keyOr(message.id, () => key(element, message)))}/${Math.floor(seen++ / perStay)}`,
    };
  };
  return { ...join, ...bySide(input), condition: undefined, process: () => undefined };
}

function eventsOf({ elements, bodies }: Sample): EventSource {
  const random = new Random(1);
  const sent = { left: 0, right: 0 };
  return () => {
    const side = random.chance(elements.left / (elements.left + elements.right)) ? 'left' : 'right';
    const body = bodies[side][sent[side]++ % bodies[side].length]!;
    // An element that is an array would be taken for several.
    return { side, body: body.trimStart().startsWith('[') ? `[${body}]` : body };
  };
}

const sizeOf = ({ elements }: Sample): number => elements.left + elements.right;

/** Adds the sending of results, as many for each event as the sample gave. */
function withResults(measured: Measurement, sample: Sample, senders: number): Measurement {
  const { usage, load } = measured;
  const { batchEntries } = QUEUE_LIMITS;
  const results = (measured.events * sample.results) / sizeOf(sample);
  // The last batch of each sender that has any is seldom full.
  const sends = results / batchEntries + 0.6 * senders * (1 - Math.exp(-results / Math.max(1, senders)));
  const requests = sends * queueRequests((batchEntries * sample.resultBytes) / Math.max(1, sample.results));
  return {
    ...measured,
    results,
    usage: {
      ...usage,
      fifoRequests: usage.fifoRequests + requests,
      calls: usage.calls + sends,
      waitingGigabyteSeconds: usage.waitingGigabyteSeconds + (sends * ASSUMPTIONS.roundTripMs) / SECOND,
    },
    load: { ...load, watermark: { ...load.watermark, calls: load.watermark.calls + sends } },
  };
}

/** Adds reads of the key groups' buffers. */
function withReads(measured: Measurement, readUnits: number, keyGroups: number): Measurement {
  const { usage, load } = measured;
  const buffer = load.partitions.get('buffer#0') ?? { readUnits: 0, writeUnits: 0 };
  const busier = { ...buffer, readUnits: buffer.readUnits + readUnits / keyGroups };
  return {
    ...measured,
    usage: { ...usage, readUnits: usage.readUnits + readUnits },
    load: { ...load, partitions: new Map(load.partitions).set('buffer#0', busier) },
  };
}

/** The monthly bill of `join` at `rate` events a second like the sample's, by running it in a metered simulation. */
export async function estimateCost(
  join: Join,
  sample: Sample,
  rate: number,
  given: Partial<CostProps> = {},
): Promise<Estimate> {
  const props = withDefaults(given);
  const bodies = [...sample.bodies.left, ...sample.bodies.right];
  const meanBytes = bodies.reduce((bytes, body) => bytes + body.length, 0) / bodies.length;
  const leastMs = Math.max(4 * MINUTE, 8 * props.batchingWindowMs);
  const mostEvents = Math.min(MAX_SIMULATED_EVENTS, SIMULATED_BYTES / meanBytes, SIMULATED_BATCHES * props.batchSize);
  const simulatedRate = Math.min(rate, (mostEvents * SECOND) / leastMs);
  const wantedMs = Math.round((Math.min(SIMULATED_EVENTS, mostEvents) / simulatedRate) * SECOND);
  const ms = Math.max(leastMs, Math.min(HOUR, wantedMs));
  const metered: MeteredDeployment = new MeteredDeployment(
    atScale(join, sample, () => metered.deployment.scheduler),
    eventsOf(sample),
    { rate: simulatedRate, props },
  );
  const { scheduler, engine, queues } = metered.deployment;

  // Closing time at the end charges for deleting all that was written, however long the join would have kept it.
  const run = await metered.measure(ms, async () => {
    while (queues.left.size + queues.right.size > 0) await scheduler.run(SECOND);
    await closeAllTime(engine, async (line) => {
      while ((await tick(engine, { line })).firings > 0 || metered.deployment.running > 0) await scheduler.run(SECOND);
    });
  });

  const scale = rate === 0 ? 1 : rate / simulatedRate;
  const isPacked = engine.kind.lastSpent !== undefined;
  const sendsAtIngest = join.matching.kind === 'interval' && join.type !== 'anti' && !isPacked;
  const steps = (props.keyGroups * ms) / props.tickIntervalMs;
  let measured = withResults(run, sample, sendsAtIngest ? run.events / Math.max(1, run.meanBatch) : steps);
  measured = { ...measured, liveBytes: run.liveBytes * Math.max(1, stayMs(join) / ms) };
  if (isPacked && rate > 0 && stayMs(join) > ms) {
    // A window fills as it goes, so on average it holds half.
    const fullness = join.matching.kind === 'window' ? 0.5 : 1;
    const state = {
      bytes: fullness * measured.liveBytes * scale,
      weight: ((fullness * rate * stayMs(join)) / SECOND) * (meanBytes + ENTRY_OVERHEAD_BYTES),
      // In light traffic the tick's process fires every group.
      processes: Math.min(props.keyGroups, 1 + rate / 100),
      // An anti join's results say nothing of its partners, so it is taken that most have one.
      partnersPerSecond: rate * (join.type === 'anti' ? 0.5 : sample.results / sizeOf(sample)),
    };
    measured = withReads(measured, (packedReadUnits(state, engine.settings) * run.seconds) / scale, props.keyGroups);
  }
  const ceiling = ceilingOf(measured, props);
  return {
    rate,
    dollarsPerMonth: monthlyBill(measured, scale),
    singleReceiveSurcharge: props.singleSends ? 0 : singleReceiveSurcharge(rate, run.meanBatch),
    resultsPerEvent: sample.results / sizeOf(sample),
    writeUnitsPerEvent: run.events === 0 ? 0 : run.usage.writeUnits / run.events,
    ceiling: rate > ceiling.eventsPerSecond ? ceiling : undefined,
  };
}
