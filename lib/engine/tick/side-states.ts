import { bySide, type BySide, otherSide } from '../../common/side';
import { advanceFrontier, type QueueDepth } from '../../rules/watermark/frontier';
import { combineProgress } from '../../rules/watermark/progress';
import { advanceSideWatermark, DEFAULT_IDLE_AFTER_MS } from '../../rules/watermark/side-watermark';
import type { LedgerEntry } from '../../state/ledger';
import type { TickState } from '../../state/tick-state';
import type { Engine } from '../kinds/kind';

/** A hold lasts until its batch's redelivery is due and has had time to settle: far longer than an ingest can run. */
export function hasLapsed({ settings }: Engine, entry: LedgerEntry, now: number): boolean {
  return entry.held && now >= entry.receivedAt + settings.visibilityTimeoutMs + settings.settlingMs;
}

/** Each side's frontier and watermark, given what the ledger and the queues show now. */
export function nextSideStates(
  engine: Engine,
  state: TickState,
  ledger: readonly LedgerEntry[],
  depths: BySide<QueueDepth>,
  now: number,
): TickState['sides'] {
  const entries = bySide((side) => ledger.filter((entry) => entry.side === side));
  const progress = bySide((side) =>
    combineProgress([
      state.sides[side].time.progress,
      ...entries[side].flatMap(({ report }) => report?.progress ?? []),
    ]),
  );
  return bySide((side) => {
    const { name, outOfOrderness, idleAfter = DEFAULT_IDLE_AFTER_MS } = engine.join[side];
    const stream = { name, outOfOrderness, idleAfter, time: engine.shape.time[side] };
    const finished = entries[side].flatMap(({ report, oldestSentAt }) =>
      report
        ? {
            oldestSentAt,
            at: report.finishedAt,
            messages: report.finishedAt > state.countedThrough ? report.messages : 0,
          }
        : [],
    );
    const held = entries[side].filter((entry) => entry.held && !hasLapsed(engine, entry, now));
    const before = state.sides[side];
    const transport = advanceFrontier(before.transport, { now, depth: depths[side], finished, held }, engine.settings);
    const otherFirst = progress[otherSide(side)].first;
    const time = advanceSideWatermark(
      { ...before.time, progress: progress[side] },
      transport.frontier,
      otherFirst,
      stream,
    );
    return { stream, transport, time };
  });
}
