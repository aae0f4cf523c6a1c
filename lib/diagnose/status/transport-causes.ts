import { SECOND } from '../../common/duration';
import type { Side } from '../../common/side';
import { counted, roughly } from '../../common/text';
import { ticksAreRunning } from '../../operate/stored/forecast';
import type { JoinState } from '../../operate/stored/join-state';
import type { QueueDepth } from '../../rules/watermark/frontier';
import type { LedgerEntry } from '../../state/ledger';
import { type Cause, cause } from './cause';

/** No ingest runs longer unless `ingestTimeout` is raised. */
const LONGEST_INGEST_MS = 30 * SECOND;

/** A running batch has a hold too. A failed one has reported in part, outlived an ingest, or stopped the frontier. */
function failedBatches({ ledger, sides, now }: JoinState, side: Side): LedgerEntry[] {
  const { limit, frontier } = sides[side].transport;
  const hasFailed = ({ report, receivedAt, oldestSentAt }: LedgerEntry): boolean =>
    report !== undefined || now - receivedAt > LONGEST_INGEST_MS || (limit === 'heldBatch' && oldestSentAt <= frontier);
  return ledger.filter((entry) => entry.side === side && entry.held && hasFailed(entry));
}

function failedBatch(state: JoinState, side: Side): Cause | undefined {
  const failed = failedBatches(state, side);
  if (failed.length === 0) return undefined;
  const oldest = failed.reduce((time, { receivedAt }) => Math.min(time, receivedAt), Infinity);
  return cause(
    'failedBatch',
    `${counted(failed.length, 'batch', 'batches')} failed, the first ${roughly(state.now - oldest)} ago. ` +
      'The watermark waits for the messages, so that they are not late.',
    `SQS delivers them again after the visibility timeout. If this lasts, read the ${side} ingest function's log.`,
  );
}

function unacknowledged({ sides }: JoinState, side: Side, { inFlight }: QueueDepth): Cause | undefined {
  if (sides[side].transport.limit !== 'unacknowledged' || inFlight === 0) return undefined;
  return cause(
    'unacknowledged',
    `The queue has ${counted(inFlight, 'message')} in flight, received and never acknowledged.`,
    `Look for crashes, timeouts or throttling of the ${side} ingest function, and for another consumer of the queue.`,
  );
}

function backlog(state: JoinState, side: Side, { visible }: QueueDepth): Cause | undefined {
  const { limit, samples } = state.sides[side].transport;
  // A healthy queue holds a batching window's worth, and its frontier says so.
  if (visible === 0 || (limit === 'settling' && ticksAreRunning(state))) return undefined;
  const isDraining =
    samples.some(({ acknowledged }) => acknowledged > 0) || state.ledger.some((entry) => entry.side === side);
  return cause(
    'backlog',
    `The queue has a backlog of ${counted(visible, 'message')}${isDraining ? '' : ', and none has been ingested lately'}.`,
    isDraining
      ? 'The watermark follows as it drains, and nothing becomes late. If it grows, raise maxConcurrency, if that is set.'
      : `Check that the ${side} ingest function's event source is enabled, and read its log.`,
  );
}

function delayed({ sides }: JoinState, side: Side, depth: QueueDepth): Cause | undefined {
  if (depth.delayed === 0 || sides[side].transport.limit === 'settling') return undefined;
  return cause(
    'delayed',
    `The queue has ${counted(depth.delayed, 'delayed message')}, which can hold the watermark for up to 15m.`,
    'Send without a delay for quicker results.',
  );
}

/** What stops a side's frontier, the most pressing first. Empty if its queue is healthy. */
export function transportCauses(state: JoinState, side: Side, depth: QueueDepth): Cause[] {
  const causes = [failedBatch, unacknowledged, backlog, delayed].flatMap((find) => find(state, side, depth) ?? []);
  const { limit } = state.sides[side].transport;
  if (causes.length > 0 || limit === 'settling' || state.tickedAt === undefined) return causes;
  return [
    limit === 'starting'
      ? cause('starting', 'The join has just started.', 'The watermark first moves after one settling period.')
      : cause(
          'backlog',
          'The queue has just drained, or has lately delivered old messages.',
          'The watermark follows after the settling period.',
        ),
  ];
}
