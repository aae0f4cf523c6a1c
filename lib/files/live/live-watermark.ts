import { bySide, type BySide, otherSide, type Side, SIDES } from '../../common/side';
import type { Join } from '../../define/join';
import type { Admitted } from '../../engine/ingest/admit';
import { watermarkRuleOf } from '../../engine/tick/side-states';
import { BEGINNING_OF_TIME } from '../../rules/time/instant';
import { combineProgress, type Point, progressOf } from '../../rules/watermark/progress';
import { advanceSideWatermark, guideFrom, INITIAL_SIDE_WATERMARK } from '../../rules/watermark/side-watermark';

/** A `waiting` side is a file that is still being read, in whatever order, or an input of a kind not yet known. */
type Phase = 'waiting' | 'live' | 'ended';

/** A deployed join's watermark rules, with no settling period: a pipe or a socket delivers in order. */
export class LiveWatermark {
  readonly phases: BySide<Phase> = bySide(() => 'waiting');
  private readonly states = bySide(() => INITIAL_SIDE_WATERMARK);

  constructor(private readonly join: Join) {}

  saw(side: Side, batch: readonly Admitted[]): void {
    const elements = batch.flatMap(({ entries }) => entries.map((entry): Point => [entry.sentAt, entry.timestamp]));
    const marks = batch.flatMap(({ message, watermarks = [] }) =>
      watermarks.map((time): Point => [message.sentAt, time]),
    );
    const state = this.states[side];
    this.states[side] = { ...state, progress: combineProgress([state.progress, progressOf(elements, marks)]) };
  }

  /** The join's watermark, given that all that arrived before `now` has been seen. */
  at(now: number): number {
    return Math.min(...SIDES.map((side) => this.sideAt(side, now)));
  }

  private sideAt(side: Side, now: number): number {
    if (this.phases[side] !== 'live') return this.phases[side] === 'ended' ? Infinity : BEGINNING_OF_TIME;
    const other = otherSide(side);
    // A file's rows all arrive at the start, so their times say nothing of how far a silent live side has come.
    const guide = this.phases[other] === 'live' ? guideFrom(this.states[other], this.join[other]) : undefined;
    this.states[side] = advanceSideWatermark(this.states[side], now, guide, watermarkRuleOf(this.join, side));
    return this.states[side].watermark;
  }
}
