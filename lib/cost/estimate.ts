import { HOUR, MINUTE, SECOND } from '../common/duration';
import { bySide, type BySide, type Side } from '../common/side';
import type { Join } from '../define/join';
import { isPromise } from '../define/join-function';
import type { JoinInput } from '../define/join-input';
import { checkKey, type Key } from '../define/key';
import { QUEUE_LIMITS } from '../engine/contracts/ports';
import { closeAllTime } from '../engine/manual-time';
import { tick } from '../engine/tick/tick';
import { Random } from '../local/random';
import type { Scheduler } from '../local/scheduler';
import { type Bill, monthlyBill, singleReceiveSurcharge } from './bill';
import { queueRequests } from './meter';
import { type EventSource, MeteredDeployment } from './metered-deployment';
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
}

/** From here on batches are full, and cost is in proportion to traffic. */
const MAX_SIMULATED_RATE = 1000;
const SIMULATED_EVENTS = 100_000;
const SIMULATED_BYTES = 200_000_000;

/** About how long an element stays in the table, and so how far apart two may be and still meet. */
function stayMs({ matching }: Join): number {
  if (matching.kind === 'interval') return Math.max(matching.upperMs, 0) - Math.min(matching.lowerMs, 0);
  if (matching.kind === 'asOf') return matching.toleranceMs ?? 10 * MINUTE;
  const { assigner, allowedLatenessMs } = matching;
  if ('sizeMs' in assigner) return assigner.sizeMs + allowedLatenessMs;
  return assigner.kind === 'session' && typeof assigner.gap === 'number'
    ? assigner.gap + allowedLatenessMs
    : 10 * MINUTE;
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
      mapped: false,
      id: id && ((element, message) => keyOr(message.id, () => id(element, message))),
      schema: schema && { '~standard': { ...schema['~standard'], validate } },
      key: (element, message) =>
        `${String(keyOr(message.id, () => key(element, message)))}/${Math.floor(seen++ / perStay)}`,
    };
  };
  return { ...join, ...bySide(input), process: () => undefined };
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

/** The monthly bill of `join` at `rate` events a second like the sample's, by running it in a metered simulation. */
export async function estimateCost(join: Join, sample: Sample, rate: number): Promise<Estimate> {
  const bodies = [...sample.bodies.left, ...sample.bodies.right];
  const meanBytes = bodies.reduce((bytes, body) => bytes + body.length, 0) / bodies.length;
  const simulatedRate = Math.min(rate, MAX_SIMULATED_RATE, SIMULATED_BYTES / meanBytes / 240);
  const ms = Math.max(
    4 * MINUTE,
    Math.min(2 * HOUR, Math.round((Math.min(SIMULATED_EVENTS, SIMULATED_BYTES / meanBytes) / simulatedRate) * SECOND)),
  );
  const metered: MeteredDeployment = new MeteredDeployment(
    atScale(join, sample, () => metered.deployment.scheduler),
    eventsOf(sample),
    { rate: simulatedRate },
  );
  const { scheduler, engine, queues } = metered.deployment;

  // Closing time at the end charges for deleting all that was written, however long the join would have kept it.
  const measured = await metered.measure(ms, async () => {
    while (queues.left.size + queues.right.size > 0) await scheduler.run(SECOND);
    await closeAllTime(engine, async (line) => {
      while ((await tick(engine, { line })).firings > 0 || metered.deployment.running > 0) await scheduler.run(SECOND);
    });
  });

  const resultsPerEvent = sample.results / (sample.elements.left + sample.elements.right);
  const { batchEntries } = QUEUE_LIMITS;
  // A firing's last batch of results is seldom full.
  const batches =
    (measured.events * resultsPerEvent) / batchEntries +
    Math.min(measured.events * resultsPerEvent, measured.usage.invocations) / 2;
  const usage = {
    ...measured.usage,
    fifoRequests: batches * queueRequests((batchEntries * sample.resultBytes) / Math.max(1, sample.results)),
    calls: measured.usage.calls + batches,
    waitingGigabyteSeconds: measured.usage.waitingGigabyteSeconds + (batches * ASSUMPTIONS.roundTripMs) / SECOND,
  };
  const liveBytes = measured.liveBytes * Math.max(1, stayMs(join) / ms);
  return {
    rate,
    dollarsPerMonth: monthlyBill({ ...measured, usage, liveBytes }, rate === 0 ? 1 : rate / simulatedRate),
    singleReceiveSurcharge: singleReceiveSurcharge(rate, measured.meanBatch),
    resultsPerEvent,
    writeUnitsPerEvent: measured.events === 0 ? 0 : usage.writeUnits / measured.events,
  };
}
