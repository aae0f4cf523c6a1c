import { QUEUE_LIMITS } from '../engine/contracts/ports';
import type { CostProps } from './cost-props';
import type { Measurement } from './metered-deployment';
import { ASSUMPTIONS } from './prices';

/** About how many events a second one join can take. It is calculated from AWS's limits, and was not measured there. */
export interface Ceiling {
  readonly eventsPerSecond: number;
  readonly setBy: string;
  readonly remedy: string;
}

/** Each a second. */
const LIMITS = {
  newTableWriteUnits: 4000,
  partitionWriteUnits: 1000,
  partitionReadUnits: 3000,
  /** AWS gives no figure for how fast Lambda's pollers fill batches. This is a guess, for both queues together. */
  polledMessages: 10_000,
} as const;

/** The first limit that more of the measured traffic would reach. It errs low unless the batches were full. */
export function ceilingOf(
  { usage, events, load }: Pick<Measurement, 'usage' | 'events' | 'load'>,
  props: CostProps,
): Ceiling {
  const sdkSeconds = (calls: number, memoryMb: number): number =>
    ((calls * ASSUMPTIONS.sdkCpuMs) / 1000) * Math.max(1, (ASSUMPTIONS.gigabytesPerCore * 1024) / memoryMb);
  const firingSeconds = Math.max(load.watermark.seconds, sdkSeconds(load.watermark.calls, props.watermarkMemoryMb));
  const ingestSeconds = Math.max(load.ingest.seconds, sdkSeconds(load.ingest.calls, props.ingestMemoryMb));
  const partitionSeconds = [...load.partitions.values()].reduce(
    (most, { readUnits, writeUnits }) =>
      Math.max(most, readUnits / LIMITS.partitionReadUnits + writeUnits / LIMITS.partitionWriteUnits),
    0,
  );
  // Each is the time for which the measured traffic kept something wholly busy.
  const busy: [seconds: number, setBy: string, remedy: string][] = [
    [events / LIMITS.polledMessages, 'how fast Lambda polls the queues', 'Send several elements in each message.'],
    [
      usage.writeUnits / LIMITS.newTableWriteUnits,
      "a new table's write units",
      'DynamoDB raises this as traffic grows, so build up to the rate, or store less with map().',
    ],
    [
      partitionSeconds,
      "the table's busiest partition",
      props.batchSize <= QUEUE_LIMITS.batchEntries
        ? 'Use standard queues with a batching window, or send several elements in each message.'
        : 'Give the join more keyGroups, or store less with map().',
    ],
    [firingSeconds / props.keyGroups, 'the firings, one for each key group', 'Give the join more keyGroups.'],
    [
      ingestSeconds / (2 * (props.maxConcurrency ?? Infinity)),
      'the ingests that may run at once',
      'Raise maxConcurrency.',
    ],
  ];
  const [busySeconds, setBy, remedy] = busy.reduce((most, next) => (next[0] > most[0] ? next : most));
  return { eventsPerSecond: events === 0 ? Infinity : Number((events / busySeconds).toPrecision(2)), setBy, remedy };
}
