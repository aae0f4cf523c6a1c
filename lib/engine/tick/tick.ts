import { concurrently } from '../../common/batching';
import { SECOND } from '../../common/duration';
import { SIDES } from '../../common/side';
import { totalDepth } from '../../rules/watermark/frontier';
import { replaceControl, tickStateOf } from '../../state/control';
import { deleteReports, type LedgerEntry, readLedger, revokeHold } from '../../state/ledger';
import { readParcels } from '../../state/retries';
import { STORE_CONCURRENCY } from '../../state/table';
import { packTickState, type TickState } from '../../state/tick-state';
import type { WorkMessage } from '../contracts/work-message';
import type { Engine } from '../kinds/kind';
import { openControl } from '../open-control';
import { enqueueWork } from '../output/work-queue';
import { firingsDue, groupsDue, type GroupStatus, limitUnder, surveyGroups } from './dispatch';
import { passOn } from './pass-on';
import { hasLapsed, nextSideStates } from './side-states';
import { isHeldByTransport, stalledMs, stillReady, stillUnfired } from './stall';

export interface TickRequest {
  /** Marks a tick of the sub-minute chain, or one that asks to start it. */
  readonly due?: number;
  /** A local run or a test raises the line itself. */
  readonly line?: number;
  /** The caller can fire this many groups itself, if no more are due. */
  readonly ownFirings?: number;
}

export interface TickOutcome {
  readonly type: 'tick';
  readonly line: number;
  /** The line, or less while an ingest holds it back. */
  readonly through: number;
  readonly firings: number;
  /** The groups among those that were not sent to the work queue, and that the caller must fire. */
  readonly kept: readonly GroupStatus[];
  /** Some input or state waits for the watermark. */
  readonly waiting: boolean;
  /** For how long it has waited on a watermark that does not move, or been due and not fired. */
  readonly stalledMs: number;
  readonly state: TickState;
}

interface Published {
  readonly line: number;
  readonly now: number;
  readonly state: TickState;
  readonly ledger: readonly LedgerEntry[];
  readonly groups: readonly GroupStatus[];
  readonly waiting: boolean;
  readonly nextTick?: WorkMessage;
  readonly endsChain?: boolean;
}

/** Work that is due within this may be due before the next scheduled tick. */
const SOON_MS = 90 * SECOND;
const ATTEMPTS = 5;

/** Works out the closed line and writes it. Resolves to nothing if another tick wrote first. */
async function publish(engine: Engine, request: TickRequest): Promise<Published | undefined> {
  const { table, ports, settings } = engine;
  const startedAt = ports.clock.now();
  const control = await openControl(engine);
  const before = tickStateOf(control);
  const now = Math.max(startedAt, before.tickedAt ?? 0);
  // Without retryFor a call is seldom parked, so the schedule's ticks are enough to look for one.
  const withRetries = engine.join.retryForMs !== undefined || request.due === undefined;
  // Only one chain runs. The schedule starts another once the next link is overdue.
  const ownsChain =
    before.nextTickAt === undefined ||
    before.nextTickAt === request.due ||
    before.nextTickAt < now - settings.tickIntervalMs;
  // The schedule is there to start a chain. While one is running well, it would only cut its steps smaller.
  const isSpare = before.chained && (request.due ?? request.line) === undefined && (before.nextTickAt ?? 0) > now;
  if (isSpare && (engine.join.retryForMs !== undefined || (await readParcels(table)).length === 0)) {
    return { line: control.line, now, state: before, ledger: [], groups: [], waiting: true };
  }
  // Of the ingests that wake a join together, all but the first need only firings, and would fight over the write.
  if (!ownsChain && request.due !== undefined) {
    return {
      line: control.line,
      now,
      state: before,
      ledger: [],
      groups: await surveyGroups(engine, withRetries),
      waiting: true,
    };
  }
  const [ledger, groups, left, right] = await Promise.all([
    readLedger(table),
    surveyGroups(engine, withRetries),
    ports.inputs.left.depth(),
    ports.inputs.right.depth(),
  ]);
  const sides = nextSideStates(engine, before, ledger, { left, right }, now);
  const line = Math.max(control.line, request.line ?? Math.min(sides.left.time.watermark, sides.right.time.watermark));

  const unsettled = SIDES.some(
    (side) => (sides[side].time.progress.lastSentAt ?? -Infinity) >= sides[side].transport.frontier,
  );
  const hasTraffic = unsettled || ledger.length > 0 || totalDepth(left) + totalDepth(right) > 0;
  const dueAt = Math.min(...groups.map((group) => group.dueAt));
  const clockMovesTime = SIDES.every((side) => sides[side].stream!.idleAfter !== 'never');
  const retriesSoon = groups.some(({ retries }) => retries && retries.dueAt <= now + SOON_MS);
  const pending = hasTraffic || retriesSoon || (dueAt <= line + SOON_MS && (clockMovesTime || line > control.line));
  const due = ownsChain && pending ? now + settings.tickIntervalMs : undefined;

  const waiting = hasTraffic || dueAt < Infinity;
  // A table that is loaded before the first element to be looked up in it keeps nothing waiting.
  const isOnlyLoading =
    engine.join.right.isCurrent === true && !sides.left.time.progress.lastSentAt && totalDepth(left) === 0;
  // Nor does a chain's watermark, which keeps coming when there are no results.
  const isOnlyFollowing = dueAt === Infinity && SIDES.every((side) => sides[side].transport.limit === 'settling');
  const hasMoved = line > control.line && (line === request.line || !isHeldByTransport(before.sides, sides));
  const state: TickState = {
    sides,
    tickedAt: now,
    settlingMs: settings.settlingMs,
    unstalledAt: hasMoved || !waiting || isOnlyLoading || isOnlyFollowing ? now : (before.unstalledAt ?? now),
    unfired: stillUnfired([...(before.unfired ?? []), [now, line]], groups),
    ready: stillReady(before.ready ?? [], groups, now),
    nextTickAt: ownsChain ? due : before.nextTickAt,
    chained: request.due === undefined ? undefined : true,
    countedThrough: ledger.reduce((time, { report }) => Math.max(time, report?.finishedAt ?? 0), before.countedThrough),
  };
  const next = { ...control, line, version: ports.uniqueId(), packedState: packTickState(state) };
  if (!(await replaceControl(table, control, next))) return undefined;
  const nextTick = due === undefined ? undefined : ({ type: 'tick', due } as const);
  const endsChain = before.nextTickAt !== undefined && state.nextTickAt === undefined;
  return { line, now, state, ledger, groups, waiting, nextTick, endsChain };
}

/** Moves the watermark, and asks for a firing of each key group that it makes due. Ticks may overlap and repeat. */
export async function tick(engine: Engine, request: TickRequest = {}): Promise<TickOutcome> {
  let published: Published | undefined;
  for (let attempt = 0; !published && attempt < ATTEMPTS; attempt++) published = await publish(engine, request);
  if (!published)
    throw new Error(`Other ticks wrote first ${ATTEMPTS} times in a row. They have done this one's work.`);
  const { line, now, state, ledger, groups, waiting, endsChain } = published;

  await deleteReports(
    engine.table,
    ledger.filter(({ held }) => !held),
  );
  const lapsed = ledger.filter((entry) => hasLapsed(engine, entry, now));
  await concurrently(lapsed, STORE_CONCURRENCY, (entry) => revokeHold(engine.table, entry));

  // Read after the write, so either this shows an ingest's hold, or that ingest saw the new line and the chain's end.
  const since = await readLedger(engine.table);
  const through = limitUnder(since, line);
  const nextTick: WorkMessage | undefined =
    endsChain && since.length > 0 ? { type: 'tick', due: now } : published.nextTick;
  const due = groupsDue(groups, through, now);
  // Work that was begun may be long, or may have killed its process, so it gets one to itself.
  const kept = due.length <= (request.ownFirings ?? 0) ? due.filter(({ isBegun }) => !isBegun) : [];
  const firings = firingsDue(groups, through, now, kept);
  await enqueueWork(engine, nextTick ? [...firings, nextTick] : firings);
  await passOn(engine, through);

  return {
    type: 'tick',
    line,
    through,
    firings: firings.length + kept.length,
    kept,
    waiting,
    stalledMs: stalledMs(state, groups, now),
    state,
  };
}
