export type { IntervalJoin } from './define/interval-join';
export type { Collector, Join, JoinContext, JoinType, WindowContext } from './define/join';
export type { JoinFunctionOptions } from './define/join-function';
export type { Key, KeySelector } from './define/key';
export { type KeyedStream, type Stream, stream } from './define/stream';
export type { StreamOptions } from './define/stream-options';
export type { WindowedCoGroup, WindowedJoin } from './define/window-join';
export { watermarkMessage } from './engine/ingest/decode';
export type { JoinResult, LateRecord, RejectedRecord } from './engine/contracts/records';
export type { Duration } from './common/duration';
export { DefinitionError } from './common/errors';
export type { Side } from './common/side';
export type { TimestampUnit } from './rules/time/timestamp';
export {
  globalWindow,
  session,
  sliding,
  type TimeWindow,
  tumbling,
  type WindowAssigner,
  type WindowOptions,
} from './rules/windows/assigners';
export { countEvictor, deltaEvictor, type Evictor, type EvictorOptions, timeEvictor } from './rules/windows/evictors';
export type { Trigger, TriggerAction, TriggerContext, WindowElement } from './rules/windows/trigger';
export { continuousTrigger, countTrigger, deltaTrigger, eventTimeTrigger, purging } from './rules/windows/triggers';
export type { AsOfJoin, AsOfOptions } from './define/as-of-join';
export { calendar, type CalendarOptions } from './rules/windows/calendar';
export type { Message } from './define/join-input';
export { resultsOf, type ResultsOfOptions } from './define/results-of';
