import type { Side } from '../common/side';
import type { AsOfRule } from '../rules/as-of';
import type { Bounds } from '../rules/bounds';
import type { TimeWindow, WindowAssigner } from '../rules/windows/assigners';
import type { Evictor } from '../rules/windows/evictors';
import type { Trigger } from '../rules/windows/trigger';
import type { JoinInput } from './join-input';
import type { Key } from './key';

export type JoinType = 'inner' | 'leftOuter' | 'rightOuter' | 'fullOuter' | 'semi' | 'anti' | 'coGroup';

/** What a join function is told beside its elements. */
export interface JoinContext<K = Key> {
  readonly key: K;
  /** The result's timestamp. */
  readonly timestamp: number;
  /** Null where that side is missing, or is a coGroup's array. */
  readonly leftTimestamp: number | null;
  readonly rightTimestamp: number | null;
}

export interface WindowContext<K = Key> extends JoinContext<K> {
  /** From `-Infinity` to `Infinity` for a global window. */
  readonly window: TimeWindow;
  /** How many times the window has fired before. */
  readonly refiring: number;
}

export interface Collector<Value> {
  collect(value: Value): void;
}

export interface WindowMatching {
  readonly kind: 'window';
  readonly assigner: WindowAssigner;
  readonly trigger?: Trigger;
  readonly evictor?: Evictor;
  readonly allowedLatenessMs: number;
  /** Pairs leave when they are found, and not when their window ends. */
  readonly early?: true;
}

export interface IntervalMatching extends Bounds {
  readonly kind: 'interval';
}

export interface AsOfMatching extends AsOfRule {
  readonly kind: 'asOf';
  readonly isDelete?: (right: unknown) => boolean;
}

declare const types: unique symbol;

/** A finished definition: plain data and the user's functions. Export it as the default of a join file. */
export interface Join<Left = unknown, Right = unknown, Value = unknown> {
  /** Marks a join, whichever copy of this package made it. */
  readonly streamJoin: 1;
  readonly left: JoinInput;
  readonly right: JoinInput;
  readonly matching: WindowMatching | IntervalMatching | AsOfMatching;
  readonly type: JoinType;
  /** From `on()`. */
  readonly condition?: (left: unknown, right: unknown) => boolean;
  /** For how long a call of the join function that fails is tried again. */
  readonly retryForMs?: number;
  /** How many calls of the join function a process may await at once. */
  readonly concurrency?: number;
  /** The join function, in the form of `process`. May return a promise. */
  readonly process: (left: unknown, right: unknown, context: JoinContext, out: Collector<unknown>) => unknown;
  readonly [types]?: { left: Left; right: Right; value: Value };
}

export function isJoin(value: unknown): value is Join {
  return (value as Partial<Join> | null | undefined)?.streamJoin === 1;
}

/** Whether a join of this type gives a result for an element of `side` that has no partner. */
export function reportsUnmatched(type: JoinType, side: Side): boolean {
  return type === 'fullOuter' || (side === 'left' ? type === 'leftOuter' || type === 'anti' : type === 'rightOuter');
}

/** Whether a join of this type gives a result for each matching pair. */
export function reportsPairs(type: JoinType): boolean {
  return type !== 'semi' && type !== 'anti' && type !== 'coGroup';
}

/** Whether each window fires exactly once, when it ends, with all of its elements. */
export function firesOnce(
  matching: Pick<WindowMatching, 'allowedLatenessMs'> & { trigger?: unknown; evictor?: unknown },
): boolean {
  return !matching.trigger && !matching.evictor && matching.allowedLatenessMs === 0;
}
