import type { Join } from '../define/join';
import type { JoinResult } from '../engine/contracts/records';

/** What a value is after `JSON.stringify` and `JSON.parse`. */
type AsJson<Value> = Value extends { toJSON(): infer Json }
  ? Json
  : Value extends object
    ? { [Field in keyof Value]: AsJson<Value[Field]> }
    : Value;

/**
 * A message on a join's results queue, once parsed. A `Date` in its value is text by then.
 * @example
 * import type paid from './paid';
 * const result: ResultOf<typeof paid> = JSON.parse(record.body);
 */
export type ResultOf<Defined> = Defined extends Join<unknown, unknown, infer Value> ? JoinResult<AsJson<Value>> : never;
