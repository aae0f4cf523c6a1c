import { toJson } from '../../common/exact-json';
import { MAX_TIMESTAMP } from '../../rules/time/instant';
import { type EnvelopeKind, openEnvelope, type Wrapping } from './envelopes';
import { isObject, memberText } from './json-text';

const RESULT: EnvelopeKind = {
  name: "a join's result",
  openedBy: [],
  matches: ({ id, timestamp, value }) =>
    typeof id === 'string' &&
    value !== undefined &&
    Number.isInteger(timestamp) &&
    Math.abs(timestamp as number) <= MAX_TIMESTAMP,
  open: ({ id, value }, text) => ({ payload: memberText(text, 'value') ?? toJson(value), id, time: undefined }),
};

export const NOT_A_RESULT =
  'it is not a result of another join, with an id, a timestamp and a value. This stream is resultsOf() a join, so ' +
  'send it only what that join sends or `streamjoin run` prints.';

/** The one element in another join's result, even if that is an array. Nothing if `result` is not one. */
export function openResult(
  text: string,
  result: unknown,
): { readonly text: string; readonly value: unknown; readonly wrapping: Wrapping } | undefined {
  if (!isObject(result) || !RESULT.matches(result)) return undefined;
  const { payload, wrapping } = openEnvelope(RESULT, result, text, undefined);
  return { text: payload, value: result.value, wrapping: { ...wrapping, time: result.timestamp as number } };
}
