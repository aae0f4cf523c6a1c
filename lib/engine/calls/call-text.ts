import type { Side } from '../../common/side';
import { checkKey, type Key } from '../../define/key';
import type { Entry } from '../../state/entry';
import { keyToken } from '../../state/hashing';
import type { RejectedRecord } from '../contracts/records';
import { itemTexts, memberText } from '../ingest/json-text';
import { type Argument, boundedWindow, type Call, contextOf, entryOf, failureId, isGroup } from './call';

/** A call as text. `body` holds its elements, and `call` all else that running it again takes. */
export interface CallText {
  readonly call: string;
  readonly body: string;
}

/** An element's timestamp and id. Nothing for a missing side, or for a coGroup's, on which no id depends. */
export type Identity = readonly [timestamp: number, id: string] | null;

export type CallFields = readonly [
  key: Key,
  name: string,
  timestamp: number | null,
  /** A global window's bounds are null, as JSON writes infinities. */
  window: readonly [start: number | null, end: number | null] | null,
  refiring: number,
  left: Identity,
  right: Identity,
];

/** Each part of a record repeats `call`. Only a key can make it this long. */
const MAX_CALL_BYTES = 20_000;

const jsonOf = (argument: Argument): string =>
  isGroup(argument) ? `[${argument.map((entry) => entry.json).join(',')}]` : (argument?.json ?? 'null');

function identify(argument: Argument): Identity {
  const entry = entryOf(argument);
  return entry && [entry.timestamp, entry.id];
}

export function callToText(call: Call): CallText {
  const { left, right } = call;
  const { name, timestamp = null, window, refiring } = call.occasion;
  const bounds = window ? ([window.start, window.end] as const) : null;
  const fields: CallFields = [contextOf(call).key, name, timestamp, bounds, refiring, identify(left), identify(right)];
  return { call: JSON.stringify(fields), body: `{"left":${jsonOf(left)},"right":${jsonOf(right)}}` };
}

/** The JSON of a call's two arguments, as it was written. */
export function argumentTexts(body: string): Record<Side, string> {
  return { left: memberText(body, 'left') ?? 'null', right: memberText(body, 'right') ?? 'null' };
}

export function callOf(fields: CallFields, texts: Record<Side, string>): Call {
  const [key, name, resultTimestamp, bounds, refiring, left, right] = fields;
  const token = keyToken(checkKey(key, 'key'));
  const argument = (side: Side, identity: Identity): Argument => {
    const [timestamp, id] = identity ?? [0, ''];
    const entry = (json: string): Entry => {
      return { side, key, token, timestamp, filedAt: timestamp, id, sentAt: 0, json, tag: 0, value: undefined };
    };
    if (identity) return entry(texts[side]);
    return texts[side] === 'null' ? null : itemTexts(texts[side]).map(entry);
  };
  const window = bounds ? { start: bounds[0] ?? -Infinity, end: bounds[1] ?? Infinity } : undefined;
  const occasion = { token, key, name, timestamp: resultTimestamp ?? undefined, window, refiring };
  return { occasion, left: argument('left', left), right: argument('right', right), sent: 0 };
}

export function callFromText({ call, body }: CallText): Call {
  return callOf(JSON.parse(call) as CallFields, argumentTexts(body));
}

export function rejectedCall(call: Call, reason: string): RejectedRecord {
  const text = callToText(call);
  return {
    id: failureId(call),
    side: 'both',
    stage: 'join',
    reason,
    body: text.body,
    key: contextOf(call).key,
    window: boundedWindow(call.occasion),
    call: Buffer.byteLength(text.call) <= MAX_CALL_BYTES ? text.call : undefined,
  };
}
