export type { IntervalJoin } from './define/interval-join';
export type { Collector, Join, JoinContext, JoinType, WindowContext } from './define/join';
export type { Key, KeySelector } from './define/key';
export { type KeyedStream, type Stream, stream } from './define/stream';
export type { StreamOptions } from './define/stream-options';
export type { WindowedCoGroup, WindowedJoin } from './define/window-join';
export { watermarkMessage } from './engine/decode';
export type { JoinResult, LateRecord, RejectedRecord } from './engine/records';
export type { Duration } from './time/duration';
export { DefinitionError } from './time/errors';
export type { Side } from './time/side';
export type { TimestampUnit } from './time/timestamp';
export {
  globalWindow,
  session,
  sliding,
  type TimeWindow,
  tumbling,
  type WindowAssigner,
  type WindowOptions,
} from './windows/assigners';
export { countEvictor, deltaEvictor, type Evictor, type EvictorOptions, timeEvictor } from './windows/evictors';
export type { Trigger, TriggerAction, TriggerContext, WindowElement } from './windows/trigger';
export { continuousTrigger, countTrigger, deltaTrigger, eventTimeTrigger, purging } from './windows/triggers';
