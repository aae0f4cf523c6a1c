import type { Side } from '../../common/side';
import type { TimeWindow } from './assigners';

/** An element as triggers and evictors see it. They see both sides in one list. */
export interface WindowElement<Element = unknown> {
  readonly side: Side;
  readonly value: Element;
  readonly timestamp: number;
}

/** `'fire'` joins the window's contents, and `'purge'` empties it. */
export type TriggerAction = 'continue' | 'fire' | 'purge' | 'fireAndPurge';

/** A trigger's view of one key's window. Its state and timers are stored with the window. */
export interface TriggerContext<State = unknown> {
  /** From `-Infinity` to `Infinity` for a global window. */
  readonly window: TimeWindow;
  /** The time at which the window is complete: `end - 1`, or `end` for a session. */
  readonly completeAt: number;
  /** 1 ms before an on-time element, or the time of a timer. */
  readonly watermark: number;
  /** A copy of what was last given to `setState`. */
  readonly state: State | undefined;
  /** Takes JSON values, dates, maps, sets and bigints. `undefined` clears it. */
  setState(state: State | undefined): void;
  /** Calls `onTimer` once the watermark reaches `time`. From `onTimer`, the time must be a later one. */
  setTimer(time: number): void;
  deleteTimer(time: number): void;
}

/**
 * Decides when a window fires. A step that is retried calls it again, so it must depend only on its arguments.
 * @example
 * const onRefund: Trigger<Order | Payment> = {
 *   name: 'onRefund',
 *   onElement: ({ value }) => ('refund' in value ? 'fireAndPurge' : 'continue'),
 * };
 */
export interface Trigger<in Element = unknown, State = unknown> {
  /** Recorded with the state. A redeploy under another name is refused, so change it when `State` changes. */
  readonly name?: string;
  onElement(element: WindowElement<Element>, context: TriggerContext<State>): TriggerAction;
  /** Also called when the window is about to be dropped. */
  onTimer?(time: number, context: TriggerContext<State>): TriggerAction;
  /** Needed for sessions. The merged window starts with no state and no timers; `states` are those of its parts. */
  onMerge?(states: readonly State[], context: TriggerContext<State>): void;
}
