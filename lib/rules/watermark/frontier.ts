import { MINUTE } from '../../common/duration';
import { BEGINNING_OF_TIME } from '../time/instant';

/** SQS's three approximate counters. */
export interface QueueDepth {
  readonly visible: number;
  readonly inFlight: number;
  readonly delayed: number;
}

/** What one tick saw of one queue. */
interface Sample extends QueueDepth {
  readonly at: number;
  /** Messages acknowledged since the sample before. */
  readonly acknowledged: number;
  /** More was in flight than holds and throughput explain. */
  readonly overdue: boolean;
}

type Received = readonly [until: number, oldestSentAt: number];

/** The rule that stops a frontier from being later. `'settling'` is the healthy state. */
export type FrontierLimit = 'settling' | 'starting' | 'backlog' | 'oldMessages' | 'heldBatch' | 'unacknowledged';

export interface FrontierState {
  /** Every message sent before this time has been stored. It only rises. */
  readonly frontier: number;
  readonly limit: FrontierLimit;
  readonly samples: readonly Sample[];
  /** What was received in the last settling period: the oldest send time in each slice of it. */
  readonly received: readonly Received[];
  /** Batches may have died without a trace, and have until then to come back. */
  readonly frozenUntil: number;
}

export interface QueueObservation {
  readonly now: number;
  readonly depth: QueueDepth;
  /** Batches that finished since the last observation. */
  readonly finished: readonly { readonly messages: number; readonly oldestSentAt: number; readonly at: number }[];
  /** Batches that are running, or that failed and are not yet overdue. */
  readonly held: readonly { readonly messages: number; readonly oldestSentAt: number }[];
}

export interface FrontierSettings {
  readonly settlingMs: number;
  readonly visibilityTimeoutMs: number;
}

export const INITIAL_FRONTIER: FrontierState = {
  frontier: BEGINNING_OF_TIME,
  limit: 'starting',
  samples: [],
  received: [],
  frozenUntil: 0,
};

const MAX_SAMPLES = 24;
const SLICES_PER_SETTLING = 20;
const MAX_MESSAGE_DELAY_MS = 15 * MINUTE;
/** Three missed schedules: the table or Lambda may have been down, for the ingests too. */
const BLIND_SPELL_MS = 3 * MINUTE;

export const totalDepth = (depth: QueueDepth): number => depth.visible + depth.inFlight + depth.delayed;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const least = (values: readonly number[]): number => values.reduce((a, b) => Math.min(a, b), Infinity);

function acknowledgedAfter(samples: readonly Sample[], time: number): number {
  return sum(samples.filter((sample) => sample.at > time).map((sample) => sample.acknowledged));
}

/** The samples that span the last `periodMs`, from the newest one that is at least that old. Empty if none is. */
function spanning(samples: readonly Sample[], periodMs: number): readonly Sample[] {
  const now = samples.at(-1)!.at;
  const first = samples.findLastIndex((sample) => sample.at <= now - periodMs);
  return first < 0 ? [] : samples.slice(first);
}

function takeSample(earlier: readonly Sample[], seen: QueueObservation, settlingMs: number): Sample {
  const acknowledged = sum(seen.finished.map((batch) => batch.messages));
  const throughput = acknowledged + acknowledgedAfter(earlier, seen.now - settlingMs);
  // A healthy message is in flight for about a batching window, which is a small part of the settling period. Small
  // counts are noisy, so they get more room.
  const explained = sum(seen.held.map((batch) => batch.messages)) + Math.min(throughput, 0.3 * throughput + 20);
  return {
    ...seen.depth,
    at: seen.now,
    acknowledged,
    overdue: seen.depth.inFlight > explained,
  };
}

function recentlyReceived(earlier: readonly Received[], seen: QueueObservation, settlingMs: number): Received[] {
  const sliceMs = Math.max(1, Math.floor(settlingMs / SLICES_PER_SETTLING));
  const slices = new Map(earlier);
  for (const { at, oldestSentAt } of seen.finished) {
    const until = Math.ceil(at / sliceMs) * sliceMs;
    slices.set(until, Math.min(oldestSentAt, slices.get(until) ?? Infinity));
  }
  return [...slices].filter(([until]) => until > seen.now - settlingMs);
}

/** An empty reading is believed once every count of the settling period before it is accounted for. */
function isQuiet(samples: readonly Sample[], settlingMs: number): boolean {
  const period = spanning(samples, settlingMs);
  return (
    period.length > 0 &&
    totalDepth(samples.at(-1)!) === 0 &&
    period.every((sample) => totalDepth(sample) <= acknowledgedAfter(samples, sample.at - settlingMs))
  );
}

/**
 * The last moment whose messages have since been drained many times over. Drawn at random from a backlog of n, all n
 * are gone after n (ln n + 7) draws, 999 times in 1,000.
 */
function lastDrainedMoment(samples: readonly Sample[]): number {
  let acknowledged = 0;
  let backlog = 0;
  for (const sample of samples.toReversed()) {
    backlog = Math.max(backlog, sample.visible);
    if (acknowledged >= Math.max(1, backlog * (Math.log1p(backlog) + 7) + 2 * sample.inFlight)) {
      return sample.at - (sample.delayed > 0 ? MAX_MESSAGE_DELAY_MS : 0);
    }
    acknowledged += sample.acknowledged;
  }
  return BEGINNING_OF_TIME;
}

/** Merging two samples keeps the worse of each reading, so it can only slow the frontier. */
function withinLimit(samples: readonly Sample[]): readonly Sample[] {
  if (samples.length <= MAX_SAMPLES) return samples;
  const spans = samples.slice(2, -1).map((sample, index) => sample.at - samples[index]!.at);
  const index = spans.indexOf(least(spans)) + 1;
  const [a, b] = [samples[index]!, samples[index + 1]!];
  return samples.toSpliced(index, 2, {
    at: b.at,
    visible: Math.max(a.visible, b.visible),
    inFlight: Math.max(a.inFlight, b.inFlight),
    delayed: Math.max(a.delayed, b.delayed),
    acknowledged: a.acknowledged + b.acknowledged,
    overdue: a.overdue || b.overdue,
  });
}

/** Moves one queue's frontier as far as every rule allows. `docs/guarantees.md` gives the rules in words. */
export function advanceFrontier(
  state: FrontierState,
  seen: QueueObservation,
  settings: FrontierSettings,
): FrontierState {
  const { now } = seen;
  const { settlingMs } = settings;
  const sample = takeSample(state.samples, seen, settlingMs);
  const samples = [...state.samples, sample];
  const settled = now - settlingMs;
  const quiet = isQuiet(samples, settlingMs);

  const halfPeriod = spanning(samples, settlingMs / 2);
  const stayedOverdue = halfPeriod.length > 0 && halfPeriod.every(({ overdue }) => overdue);
  const wasBlind = now - (state.samples.at(-1)?.at ?? now) > BLIND_SPELL_MS;
  let { frozenUntil } = state;
  if (quiet) frozenUntil = 0;
  else if (stayedOverdue || wasBlind) frozenUntil = now + settings.visibilityTimeoutMs + settlingMs;

  const received = recentlyReceived(state.received, seen, settlingMs);
  const started = samples[0]!.at <= settled;
  const limits: [FrontierLimit, number][] = [
    ['unacknowledged', sample.overdue || now < frozenUntil ? BEGINNING_OF_TIME : Infinity],
    [started ? 'backlog' : 'starting', quiet ? Infinity : lastDrainedMoment(samples)],
    ['heldBatch', least(seen.held.map((batch) => batch.oldestSentAt))],
    ['oldMessages', least(received.map(([, oldestSentAt]) => oldestSentAt))],
    ['settling', settled],
  ];
  const [limit, bound] = limits.reduce((lowest, next) => (next[1] < lowest[1] ? next : lowest));
  const frontier = Math.max(state.frontier, bound);

  const firstNeeded = samples.findLastIndex(({ at }) => at <= Math.min(frontier, settled - settlingMs));
  return {
    frontier,
    // Batching alone keeps a frontier a little behind the settling period.
    limit: frontier >= settled - settlingMs / 2 ? 'settling' : limit,
    samples: withinLimit(samples.slice(Math.max(0, firstNeeded))),
    received,
    frozenUntil,
  };
}
