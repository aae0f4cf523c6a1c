export type { JoinResult, LateRecord, RejectedRecord } from '../engine/contracts/records';
export { watermarkMessage } from '../engine/ingest/decode';
export type { ResultOf } from './result-of';
export { sendElements, SendElementsError, type SendOptions } from './send-elements';
