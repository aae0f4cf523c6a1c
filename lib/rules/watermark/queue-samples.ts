import { MINUTE } from '../../common/duration';

/** SQS's three approximate counters. */
export interface QueueDepth {
  readonly visible: number;
  readonly inFlight: number;
  readonly delayed: number;
}

/** What one tick saw of one queue. The optional fields are absent where an earlier release took or merged it. */
export interface Sample extends QueueDepth {
  readonly at: number;
  /** Messages acknowledged since the sample before. */
  readonly acknowledged: number;
  /** How many of the messages that it counted have yet to be stored. */
  readonly awaited?: number;
  /** The same, if the counters were as stale as they may be. These are surely somewhere. */
  readonly missing?: number;
  /** The oldest send time in the failed batches that were due back by now. */
  readonly returning?: number;
}

export interface FinishedBatch {
  readonly messages: number;
  readonly oldestSentAt: number;
  readonly at: number;
}

export interface FrontierSettings {
  readonly settlingMs: number;
  readonly visibilityTimeoutMs: number;
}

const MAX_SAMPLES = 24;
const MAX_MESSAGE_DELAY_MS = 15 * MINUTE;

export const totalDepth = (depth: QueueDepth): number => depth.visible + depth.inFlight + depth.delayed;

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
export const least = (values: readonly number[]): number => values.reduce((a, b) => Math.min(a, b), Infinity);

const countOf = (depth: QueueDepth): number => depth.visible + depth.inFlight;

function acknowledgedAfter(samples: readonly Sample[], time: number): number {
  return sum(samples.filter((sample) => sample.at > time).map((sample) => sample.acknowledged));
}

/**
 * Adds a reading, and crosses the finished batches off the earlier ones. Only a batch that holds a message old enough
 * to have been counted is crossed off, so fresh traffic cannot stand in for messages that SQS keeps back.
 */
export function withSample(
  earlier: readonly Sample[],
  reading: Pick<Sample, keyof QueueDepth | 'at' | 'returning'>,
  finished: readonly FinishedBatch[],
  justStored: number,
  { settlingMs }: FrontierSettings,
): Sample[] {
  const settled = reading.at - settlingMs;
  const periodStart = earlier.findLastIndex(({ at }) => at <= settled);
  // What no count has shown for a whole settling period was purged, or is a dead letter.
  const mostCounted = Math.max(...[...earlier.slice(Math.max(0, periodStart)), reading].map(countOf));
  const crossedOff = earlier.map((sample) => {
    const stored = sum(finished.map((batch) => (batch.oldestSentAt <= sample.at ? batch.messages : 0)));
    const { awaited = countOf(sample), missing = 0 } = sample;
    return {
      ...sample,
      awaited: Math.max(0, awaited - stored),
      missing: Math.max(0, Math.min(missing - stored, mostCounted)),
    };
  });
  const acknowledged = sum(finished.map((batch) => batch.messages));
  const awaited = Math.max(0, countOf(reading) - justStored);
  // If no tick has looked for a settling period, what is counted may be left from an outage, however much was stored since.
  const isWatched = earlier.some(({ at }) => at >= settled);
  const missing = Math.max(0, countOf(reading) - (isWatched ? acknowledged + acknowledgedAfter(earlier, settled) : 0));
  return [...crossedOff, { ...reading, acknowledged, awaited, missing }];
}

/** Drawn at random from a backlog of n, all n are gone after n (ln n + 7) draws, 999 times in 1,000. */
function backlogHasTurnedOver(samples: readonly Sample[], index: number, settlingMs: number): boolean {
  const backlog = Math.max(...samples.slice(index).map(({ visible }) => visible));
  return acknowledgedAfter(samples, samples[index]!.at - settlingMs) >= backlog * (Math.log1p(backlog) + 7);
}

/** The samples whose messages have all been stored, oldest first. */
export function accountedFor(samples: readonly Sample[], settings: FrontierSettings): Sample[] {
  const { settlingMs, visibilityTimeoutMs } = settings;
  // Until missing messages have had time to come back, a later count that looks healthy does not overrule theirs.
  const doubtedSince = samples.at(-1)!.at - visibilityTimeoutMs - settlingMs;
  const doubt = samples.findIndex(({ at, missing = 0 }) => missing > 0 && at > doubtedSince);
  return samples
    .slice(0, doubt < 0 ? undefined : doubt)
    .filter(({ awaited }, index) => awaited === 0 && backlogHasTurnedOver(samples, index, settlingMs));
}

/** Every message that was sent before this time is in the sample's count, or was gone by then. */
export function coveredBy({ at, delayed }: Sample, settlingMs: number): number {
  return at - settlingMs - (delayed > 0 ? MAX_MESSAGE_DELAY_MS : 0);
}

/** Merges the two samples that are closest for their age, keeping the worse of each reading. */
export function withinLimit(samples: readonly Sample[]): readonly Sample[] {
  if (samples.length <= MAX_SAMPLES) return samples;
  const now = samples.at(-1)!.at;
  const spans = samples.slice(2, -1).map(({ at }, index) => (at - samples[index]!.at) / (now - at + 1));
  const index = spans.indexOf(least(spans)) + 1;
  const [a, b] = [samples[index]!, samples[index + 1]!];
  const returning = Math.min(a.returning ?? Infinity, b.returning ?? Infinity);
  return samples.toSpliced(index, 2, {
    ...b,
    visible: Math.max(a.visible, b.visible),
    inFlight: Math.max(a.inFlight, b.inFlight),
    delayed: Math.max(a.delayed, b.delayed),
    acknowledged: a.acknowledged + b.acknowledged,
    missing: Math.max(a.missing ?? 0, b.missing ?? 0),
    returning: returning < Infinity ? returning : undefined,
  });
}
