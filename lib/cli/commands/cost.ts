import { formatDuration } from '../../common/duration';
import { showProgress, tell } from '../../common/notices';
import { bySide, SIDES } from '../../common/side';
import { counted } from '../../common/text';
import { UserError } from '../../common/user-error';
import { type CostProps, withDefaults } from '../../cost/cost-props';
import { type Estimate, estimateCost, type Sample } from '../../cost/estimate';
import { MANAGED_FLINK_FLOOR, MONTH_SECONDS } from '../../cost/prices';
import { QUEUE_LIMITS } from '../../engine/contracts/ports';
import { leastSettlingMs } from '../../engine/contracts/settings';
import { openInput } from '../../files/open-input';
import { type ReadOptions, withDateOrder } from '../../files/read-options';
import { type LoadedJoin, loadJoin } from '../../load/load-join';
import { runLocally } from '../../local/run';

export interface CostFlags extends ReadOptions {
  readonly left: string;
  readonly right: string;
  readonly rate: number;
  readonly json?: boolean;
  readonly singleSends?: boolean;
  readonly fifoInputs?: boolean;
  readonly batchSize?: number;
  readonly maxConcurrency?: number;
  readonly keyGroups?: number;
  readonly ingestMemorySize?: number;
  readonly watermarkMemorySize?: number;
  /** These are in milliseconds. */
  readonly batchingWindow?: number;
  readonly settlingPeriod?: number;
  readonly tickInterval?: number;
  readonly packedUpTo?: number;
}

const KEPT_BODIES = 20_000;
const KEPT_LENGTH = 20_000_000;
/** Fewer rows repeat within one segment of the simulation, and compress better than real traffic would. */
const ENOUGH_ROWS = 500;

/** Refuses what the construct would, since there is no such bill. */
function propsOf(flags: CostFlags): CostProps {
  const props = withDefaults({
    ...flags,
    batchingWindowMs: flags.batchingWindow,
    ingestMemoryMb: flags.ingestMemorySize,
    watermarkMemoryMb: flags.watermarkMemorySize,
    settlingMs: flags.settlingPeriod,
    tickIntervalMs: flags.tickInterval,
    packedUpToMs: flags.packedUpTo,
  });
  const { fifoInputs, batchSize, batchingWindowMs, settlingMs } = props;
  const isLarge = batchSize > QUEUE_LIMITS.batchEntries;
  if (fifoInputs && (isLarge || batchingWindowMs > 0)) {
    const flag = batchingWindowMs > 0 ? '--batching-window' : '--batch-size';
    throw new UserError(`Lambda takes at most 10 messages from a FIFO queue, with no window. Leave out ${flag}.`);
  }
  if (isLarge && batchingWindowMs === 0)
    throw new UserError(`--batch-size is ${batchSize} with no batching window. Give a window, or at most 10.`);
  const leastMs = leastSettlingMs(batchingWindowMs);
  if (settlingMs < leastMs) {
    throw new UserError(
      `--settling-period is ${formatDuration(settlingMs)}, too short for a batching window of ` +
        `${formatDuration(batchingWindowMs)}. Give at least ${formatDuration(leastMs)}, or --batching-window 0.`,
    );
  }
  return props;
}

/** Runs the join on the samples, to learn its results per event and what the events look like. */
async function takeSample(loaded: LoadedJoin, flags: CostFlags): Promise<Sample> {
  const now = Date.now();
  const problems: string[] = [];
  let rejected = 0;
  const reject = (reason: string): void => void (rejected++ === 0 && problems.push(reason));
  const open = bySide(
    (side) => () =>
      openInput(flags[side], {
        read: flags,
        sentAt: now,
        stream: { loaded, side },
        onBadRow: (row) => reject(`${row.location}: ${row.reason}`),
      }),
  );
  const inputs = { left: (await open.left()).chunks, right: (await open.right()).chunks };

  const bodies = bySide((): string[] => []);
  const [elements, keptLength] = [bySide(() => 0), bySide(() => 0)];
  let [results, resultBytes, first, last] = [0, 0, Infinity, -Infinity];
  await runLocally(withDateOrder(loaded.join, flags), {
    inputs,
    now,
    replay: false,
    onAdmitted(side, batch) {
      for (const { json, timestamp } of batch.flatMap(({ entries }) => entries)) {
        [first, last] = [Math.min(first, timestamp), Math.max(last, timestamp)];
        if (elements[side]++ >= KEPT_BODIES || keptLength[side] >= KEPT_LENGTH) continue;
        bodies[side].push(json);
        keptLength[side] += json.length;
      }
      showProgress(`Reading the samples: ${counted(elements.left + elements.right, 'element')}`);
    },
    onResult(json) {
      results += 1;
      resultBytes += json.length;
    },
    onLate: () => undefined,
    onRejected: ({ reason }) => reject(reason),
  });

  const why = rejected > 0 ? ` ${counted(rejected, 'row')} rejected, the first because ${problems[0]}` : '';
  const empty = SIDES.find((side) => elements[side] === 0);
  if (empty) throw new UserError(`${flags[empty]} has no usable rows. Give a sample of typical elements.${why}`);
  if (why !== '') tell(`Left out of the estimate:${why}`);
  return { elements, bodies, spanMs: last - first, results, resultBytes };
}

function describe(estimate: Estimate): string {
  const { rate, dollarsPerMonth: bill, resultsPerEvent, writeUnitsPerEvent, singleReceiveSurcharge } = estimate;
  const row = (name: string, dollars: number, note = ''): string =>
    `  ${name.padEnd(14)}${`$${dollars.toFixed(2)}`.padStart(12)}  ${note}`.trimEnd();
  const perMillion = rate > 0 ? `$${((1e6 * bill.total) / (rate * MONTH_SECONDS)).toFixed(2)} per million events` : '';
  return [
    `A month at ${rate} events a second, modelled at us-east-1 prices before free tiers:`,
    row('DynamoDB', bill.dynamodb, `${writeUnitsPerEvent.toFixed(2)} write units per event`),
    row('SQS', bill.sqs, `${resultsPerEvent.toFixed(2)} results per event`),
    row('Lambda', bill.lambda),
    row('CloudWatch', bill.cloudwatch),
    row('Total', bill.total, perMillion),
    row(
      'Managed Flink',
      MANAGED_FLINK_FLOOR,
      `at least, which is ${bill.total < MANAGED_FLINK_FLOOR ? 'more' : 'less'}`,
    ),
    "Not counted: the producers' sends, reading the results, and the join function's own work.",
    ...(singleReceiveSurcharge > 0
      ? [
          `If producers send one event at a time, receives may not fill, and SQS costs up to $${singleReceiveSurcharge.toFixed(2)} more.`,
        ]
      : []),
  ].join('\n');
}

export async function cost(joinFile: string, flags: CostFlags): Promise<void> {
  const props = propsOf(flags);
  const loaded = await loadJoin(joinFile);
  const sample = await takeSample(loaded, flags);
  showProgress('Simulating...');
  const estimate = await estimateCost(loaded.join, sample, flags.rate, props);
  showProgress('');
  const rows = sample.elements.left + sample.elements.right;
  if (rows < ENOUGH_ROWS)
    tell(
      `The samples have only ${counted(rows, 'row')}, so DynamoDB's figure may be low. Give ${ENOUGH_ROWS} or more.`,
    );
  if (estimate.ceiling) {
    const { eventsPerSecond, setBy, remedy } = estimate.ceiling;
    tell(
      `Warning: ${flags.rate} events a second is past this join's ceiling of about ${eventsPerSecond}, which is set ` +
        `by ${setBy}. It would fall behind. ${remedy}`,
    );
  }
  console.log(
    flags.json ? JSON.stringify({ ...estimate, managedFlinkFloor: MANAGED_FLINK_FLOOR }) : describe(estimate),
  );
}
