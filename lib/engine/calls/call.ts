import { timeText } from '../../common/text';
import type { JoinContext, WindowContext } from '../../define/join';
import type { Key } from '../../define/key';
import type { TimeWindow } from '../../rules/windows/assigners';
import { type Entry, identityOf, totalWeight } from '../../state/entry';
import { digest, hash32 } from '../../state/hashing';
import type { OutgoingMessage } from '../contracts/ports';
import { forQueue } from '../output/side-records';

/** What the calls of one firing, or of one key's interval matches, have in common. */
export interface Occasion {
  readonly token: string;
  /** For a call with no elements. */
  readonly key: Key;
  /** With the key and the elements, it decides a result's id. */
  readonly name: string;
  /** Absent in an interval join, whose results take it from their elements. */
  readonly timestamp?: number;
  readonly window?: TimeWindow;
  readonly refiring: number;
}

/** An element, a coGroup's elements, or a missing side. */
export type Argument = Entry | readonly Entry[] | null;

/** One call of the join function. */
export interface Call {
  readonly occasion: Occasion;
  readonly left: Argument;
  readonly right: Argument;
  /** So many of its results have left already. */
  readonly sent: number;
  /** Set once it has failed under `retryFor`: when that was, and when it is given up. */
  readonly failing?: { readonly since: number; readonly until: number };
}

export const isGroup = (argument: Argument): argument is readonly Entry[] => Array.isArray(argument);
export const entryOf = (argument: Argument): Entry | null => (isGroup(argument) ? null : argument);
const firstOf = (argument: Argument): Entry | null | undefined => (isGroup(argument) ? argument[0] : argument);
const nameOf = (argument: Argument): string => (argument && !isGroup(argument) ? identityOf(argument) : '');

export const weightOfCall = ({ left, right }: Call): number => totalWeight([left ?? [], right ?? []].flat());

/** What the ids of its results, and of its rejected record, are made from. */
export function sourceOf({ occasion, left, right }: Call): string {
  return `${occasion.token}\n${occasion.name}\n${nameOf(left)}\n${nameOf(right)}`;
}

export const failureId = (call: Call): string => digest(`failed\n${sourceOf(call)}`);

export function contextOf({ occasion, left, right }: Call): JoinContext | WindowContext {
  const key = (firstOf(left) ?? firstOf(right) ?? occasion).key;
  const leftTimestamp = entryOf(left)?.timestamp ?? null;
  const rightTimestamp = entryOf(right)?.timestamp ?? null;
  const timestamp = occasion.timestamp ?? Math.max(leftTimestamp ?? -Infinity, rightTimestamp ?? -Infinity);
  const { window, refiring } = occasion;
  return window
    ? { key, timestamp, leftTimestamp, rightTimestamp, window, refiring }
    : { key, timestamp, leftTimestamp, rightTimestamp };
}

/** A global window has no bounds to report. */
export function boundedWindow({ window }: Occasion): TimeWindow | undefined {
  return window && Number.isFinite(window.end) ? window : undefined;
}

/** `hash32(token).toString(36)`, in two parts because small integers print several times faster. */
function groupIdOf(token: string): string {
  const hash = hash32(token);
  const high = (hash / 36) | 0;
  return `${high > 0 ? high.toString(36) : ''}${(hash % 36).toString(36)}`;
}

/** A step prints the same window for one result after another. */
let printed = { start: NaN, end: NaN, json: '' };

function windowJson({ start, end }: TimeWindow): string {
  if (start !== printed.start || end !== printed.end) printed = { start, end, json: JSON.stringify({ start, end }) };
  return printed.json;
}

/** A short string's token is its JSON. */
const keyJson = (key: Key, token: string): string =>
  typeof key === 'string' && token.startsWith('"') ? token : JSON.stringify(key);

export function resultMessage(call: Call, index: number, value: string): OutgoingMessage {
  const { occasion } = call;
  const { key, timestamp } = contextOf(call);
  const id = digest(`${sourceOf(call)}\n${index}`);
  const window = boundedWindow(occasion);
  const bounds = window ? `,"window":${windowJson(window)}` : '';
  const refiring = occasion.refiring > 0 ? `,"refiring":${occasion.refiring}` : '';
  const json = `{"id":"${id}","key":${keyJson(key, occasion.token)},"timestamp":${timeText(timestamp)},"value":${value}${bounds}${refiring}}`;
  return { body: forQueue(json), deduplicationId: id, groupId: groupIdOf(occasion.token) };
}
