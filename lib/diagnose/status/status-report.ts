import { bySide, type BySide, type Side } from '../../common/side';
import type { JoinType } from '../../define/join';
import type { DeployedJoin } from '../../operate/open-stack';
import { type Census, takeCensus } from '../../operate/stored/census';
import { expectedAt, ticksAreRunning } from '../../operate/stored/forecast';
import { type JoinState, readJoinState } from '../../operate/stored/join-state';
import { BEGINNING_OF_TIME, END_OF_TIME } from '../../rules/time/instant';
import { type QueueDepth, totalDepth } from '../../rules/watermark/frontier';
import type { Cause } from './cause';
import { joinCauses } from './join-causes';
import type { QueueCounts } from './queue-counts';
import { timeCauses } from './time-causes';
import { transportCauses } from './transport-causes';

export interface SideStatus {
  readonly stream: string | null;
  readonly watermark: number | null;
  readonly newestTimestamp: number | null;
  readonly lastSentAt: number | null;
  readonly idle: boolean;
  readonly causes: readonly Cause[];
}

export interface StatusReport {
  readonly stack: string;
  readonly join: string;
  readonly type: JoinType | null;
  readonly matching: string | null;
  /** How an interval join's table keeps its elements. */
  readonly layout?: 'packed' | 'by key';
  readonly checkedAt: number;
  readonly lastTickAt: number | null;
  readonly watermark: number | null;
  /** The side whose watermark is the lower. */
  readonly heldBy: Side | 'both';
  readonly sides: BySide<SideStatus>;
  readonly causes: readonly Cause[];
  readonly stored: Census;
  readonly nextDue: { readonly watermark: number | null; readonly expectedAt: number | null } | null;
  readonly queues: QueueCounts;
}

export const knownTime = (time = BEGINNING_OF_TIME): number | null => (time > BEGINNING_OF_TIME ? time : null);

async function countQueues(join: DeployedJoin): Promise<QueueCounts> {
  const [left, right, results, late, rejected, leftDeadLetters, rightDeadLetters] = await Promise.all([
    join.inputs.left.depth(),
    join.inputs.right.depth(),
    join.results.depth(),
    join.late.depth(),
    join.rejected.depth(),
    join.deadLetters.left?.depth() ?? null,
    join.deadLetters.right?.depth() ?? null,
  ]);
  return { left, right, results, late, rejected, leftDeadLetters, rightDeadLetters };
}

function sideStatus(state: JoinState | undefined, side: Side, depth: QueueDepth): SideStatus {
  const transport = state ? transportCauses(state, side, depth) : [];
  const hasUnreadMessages = totalDepth(depth) > 0 || transport.some(({ code }) => code === 'failedBatch');
  const time = state ? timeCauses(state, side, hasUnreadMessages) : [];
  const isMoving = state && ticksAreRunning(state) && transport.length === 0;
  return {
    stream: state?.sides[side].stream?.name ?? null,
    watermark: knownTime(state?.sides[side].time.watermark),
    newestTimestamp: state?.progress[side].highest ?? null,
    lastSentAt: state?.progress[side].lastSentAt ?? null,
    idle: state?.sides[side].time.idle ?? false,
    causes: [...transport, ...time.filter(({ code }) => isMoving || code !== 'settling')],
  };
}

function nextDue(state: JoinState): StatusReport['nextDue'] {
  const dueAt = Math.min(...state.groups.map((group) => group.dueAt));
  if (dueAt >= END_OF_TIME) return null;
  // Work that needs no watermark is due at the beginning of time.
  return { watermark: knownTime(dueAt) ?? knownTime(state.line), expectedAt: expectedAt(state, dueAt) };
}

export async function readStatus(join: DeployedJoin, target: string): Promise<StatusReport> {
  const [state, queues] = await Promise.all([readJoinState(join.ports), countQueues(join)]);
  const sides = bySide((side) => sideStatus(state, side, queues[side]));
  const [left, right] = [sides.left.watermark ?? -Infinity, sides.right.watermark ?? -Infinity];
  return {
    stack: join.stack,
    join: join.name,
    type: state?.shape.type ?? null,
    matching: state?.matching.name ?? null,
    layout: state?.shape.matching.kind === 'interval' ? (state.shape.layout ?? 'by key') : undefined,
    checkedAt: state?.now ?? join.ports.clock.now(),
    lastTickAt: state?.tickedAt ?? null,
    watermark: knownTime(state?.line),
    heldBy: left === right ? 'both' : left < right ? 'left' : 'right',
    sides,
    causes: joinCauses(state, queues, target),
    stored: state ? await takeCensus(state) : { elements: 0, keys: 0, openWindows: null, complete: true },
    nextDue: state ? nextDue(state) : null,
    queues,
  };
}
