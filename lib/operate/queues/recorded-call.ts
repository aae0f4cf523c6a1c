import type { JoinShape } from '../../define/shape';
import { type Call, failureId } from '../../engine/calls/call';
import { argumentTexts, callFromText, callOf, type Identity } from '../../engine/calls/call-text';
import type { RejectedRecord } from '../../engine/contracts/records';
import { firingName } from '../../engine/kinds/emit';
import { matchingFor } from '../../rules/matching/choose';
import { idToken } from '../../state/hashing';
import { fieldsOf, timesAmong } from './element-fields';

/** About a tenth of a second's hashing. */
const MAX_GUESSES = 50_000;
const MAX_REFIRINGS = 100;

const isOfCall = ({ reason }: RejectedRecord): boolean => /^(The join function failed|A result is \d)/.test(reason);

function identitiesOf(json: string, { window }: RejectedRecord): Identity[] {
  if (json === 'null') return [null];
  const fields = fieldsOf(json);
  const times = timesAmong(fields).filter((time) => !window || (time >= window.start && time < window.end));
  const ids = new Set(fields.flatMap((field) => [idToken(field), idToken(String(field))]));
  return times.flatMap((time) => [...ids].map((id): Identity => [time, id]));
}

/** The calls that a record of release 0.1 may stand for. It has the elements, but neither their ids nor their times. */
function* guesses(record: RejectedRecord, { matching, type }: JoinShape): Generator<Call> {
  const { key, window, body } = record;
  if (key === undefined) return;
  const texts = argumentTexts(body);
  const [lefts, rights] = [texts.left, texts.right].map((json) =>
    type === 'coGroup' ? [null] : identitiesOf(json, record),
  );
  const { windows } = matchingFor(matching);
  const mayRefire = windows && (windows.trigger !== undefined || windows.allowedLatenessMs > 0);
  const bounds = window ? ([window.start, window.end] as const) : null;
  for (let refiring = 0; refiring <= (mayRefire ? MAX_REFIRINGS : 0); refiring++) {
    const name = window ? firingName(window, refiring) : '';
    for (const left of lefts!)
      for (const right of rights!)
        yield callOf([key, name, window ? window.end - 1 : null, bounds, refiring, left, right], texts);
  }
}

/** The call that a record of stage `join` stands for, or why it has none. The record's id proves that it is that call. */
export function recordedCall(record: RejectedRecord, shape: JoinShape | undefined): Call | string {
  const { id, call, body } = record;
  if (call === undefined && !isOfCall(record))
    return "of stage 'join', and not a call of the join function, so there is nothing to rerun";
  if (!shape) return "of stage 'join', and the join's table is empty or could not be read";
  try {
    JSON.parse(body);
    let made = 0;
    for (const candidate of call === undefined ? guesses(record, shape) : [callFromText({ call, body })]) {
      if (failureId(candidate) === id) return candidate;
      if (++made >= MAX_GUESSES) break;
    }
  } catch {
    return "of stage 'join', and damaged";
  }
  if (call !== undefined) return "of stage 'join', and damaged";
  if (record.key === undefined) return "of stage 'join', with a key too long for the record to hold";
  return "of stage 'join', from a release that did not record the call, and its elements do not show what its result's id was made from";
}
