import { bySide, type BySide, otherSide, type Side, SIDES } from '../../common/side';
import { type Join, reportsUnmatched } from '../../define/join';
import { advanceFrontier, type QueueDepth } from '../../rules/watermark/frontier';
import { combineProgress } from '../../rules/watermark/progress';
import {
  advanceSideWatermark,
  DEFAULT_IDLE_AFTER_MS,
  guideFrom,
  type WatermarkRule,
} from '../../rules/watermark/side-watermark';
import type { LedgerEntry } from '../../state/ledger';
import type { TickState } from '../../state/tick-state';
import { LONG_VISIBILITY_TIMEOUT_MS } from '../contracts/settings';
import type { Engine } from '../kinds/kind';

/** A hold lasts until its batch's redelivery is due and has had time to settle: far longer than an ingest can run. */
export function hasLapsed({ settings }: Engine, entry: LedgerEntry, now: number): boolean {
  // A deployment may have shortened the timeout since the batch was received.
  const { visibilityTimeoutMs = LONG_VISIBILITY_TIMEOUT_MS } = entry;
  const returnsAt = entry.receivedAt + Math.max(visibilityTimeoutMs, settings.visibilityTimeoutMs);
  return entry.held && now >= returnsAt + settings.settlingMs;
}

export function watermarkRuleOf(join: Join, side: Side): WatermarkRule {
  const { timestamp, outOfOrderness, idleAfter = DEFAULT_IDLE_AFTER_MS, isCurrent, upstream } = join[side];
  return {
    time: timestamp ? 'event' : 'processing',
    outOfOrderness,
    idleAfter,
    isCurrent,
    followsMarks: upstream === undefined ? undefined : true,
    waitsForRejected: SIDES.some((either) => reportsUnmatched(join.type, either)),
  };
}

/** Each side's frontier and watermark, given what the ledger and the queues show now. */
export function nextSideStates(
  engine: Engine,
  state: TickState,
  ledger: readonly LedgerEntry[],
  depths: BySide<QueueDepth>,
  now: number,
): TickState['sides'] {
  const { join, settings } = engine;
  const entries = bySide((side) => ledger.filter((entry) => entry.side === side));
  const times = bySide((side) => {
    const { time } = state.sides[side];
    const reported = entries[side].flatMap(({ report }) => report?.progress ?? []);
    return { ...time, progress: combineProgress([time.progress, ...reported]) };
  });
  return bySide((side) => {
    const stream = { name: join[side].name, ...watermarkRuleOf(join, side) };
    const finished = entries[side].flatMap(({ report, oldestSentAt }) =>
      report
        ? {
            oldestSentAt,
            at: report.finishedAt,
            messages: report.finishedAt > state.countedThrough ? report.messages : 0,
          }
        : [],
    );
    const held = entries[side].flatMap((entry) =>
      entry.held ? { ...entry, lapsed: hasLapsed(engine, entry, now) } : [],
    );
    const seen = { now, depth: depths[side], finished, held };
    const transport = advanceFrontier(state.sides[side].transport, seen, settings);
    const guide = guideFrom(times[otherSide(side)], join[otherSide(side)]);
    return { stream, transport, time: advanceSideWatermark(times[side], transport.frontier, guide, stream) };
  });
}
