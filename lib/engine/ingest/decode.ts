import { messageOf } from '../../common/errors';
import type { JoinInput } from '../../define/join-input';
import { readTimestamp } from '../../rules/time/timestamp';
import { itemTexts, memberText } from './json-text';

/** One thing that a message holds. `text` is the element's JSON, or whatever could not be read. */
export type Decoded =
  | { readonly kind: 'element'; readonly text: string; readonly value: unknown }
  | { readonly kind: 'watermark'; readonly time: number }
  | { readonly kind: 'unreadable'; readonly text: string; readonly reason: string };

export const MAX_NESTING = 1000;
/** A message is stored or failed as a whole, so one ingest must have time for it. */
export const MAX_ELEMENTS_PER_MESSAGE = 20_000;

const WATERMARK_FIELD = 'streamjoinWatermark';

/**
 * The body of a message that says "all of this stream up to `time` has been sent".
 * @example await sqs.send(new SendMessageCommand({ QueueUrl, MessageBody: watermarkMessage(Date.now()) }))
 */
export function watermarkMessage(time: number | string | Date): string {
  return JSON.stringify({ [WATERMARK_FIELD]: readTimestamp(time, { unit: 'ms' }) });
}

type Fields = Record<string, unknown>;

const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null;

/** Walks level by level, since the point is to refuse what would overflow a stack. */
function checkNesting(value: unknown): void {
  let level = [value].filter(isObject);
  for (let depth = 1; level.length > 0; depth++) {
    if (depth > MAX_NESTING) throw new Error(`it is nested more than ${MAX_NESTING} levels deep. Flatten it.`);
    level = level.flatMap((parent) => Object.values(parent).filter(isObject));
  }
}

function parse(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new SyntaxError(
      `the body is not JSON (${messageOf(error)}). Send JSON, or give the stream a decode option.`,
      { cause: error },
    );
  }
  if (text.length > 2 * MAX_NESTING) checkNesting(value);
  return value;
}

function single(text: string, value: unknown): Decoded {
  if (!isObject(value) || value[WATERMARK_FIELD] === undefined) return { kind: 'element', text, value };
  try {
    return { kind: 'watermark', time: readTimestamp(value[WATERMARK_FIELD], { unit: 'ms' }) };
  } catch (error) {
    return { kind: 'unreadable', text, reason: `${WATERMARK_FIELD}: ${messageOf(error)}` };
  }
}

/** Reads text that is known to be one element's JSON. */
export function decodeElement(text: string): Decoded {
  try {
    return single(text, parse(text));
  } catch (error) {
    return { kind: 'unreadable', text, reason: messageOf(error) };
  }
}

/** What an SNS notification or an EventBridge event carries, as text. */
function enclosed(text: string, value: unknown): string | undefined {
  if (!isObject(value)) return undefined;
  if (value.Type === 'Notification' && typeof value.TopicArn === 'string' && typeof value.Message === 'string')
    return value.Message;
  const isEvent =
    typeof value['detail-type'] === 'string' && typeof value.source === 'string' && isObject(value.detail);
  return isEvent ? (memberText(text, 'detail') ?? JSON.stringify(value.detail)) : undefined;
}

function decodeJson(text: string, input: JoinInput): Decoded[] {
  let value: unknown;
  try {
    value = parse(text);
  } catch (error) {
    const lines = text.split(/\r?\n/).filter((line) => line.trim() !== '');
    if (lines.length < 2 || decodeElement(lines[0]!).kind === 'unreadable') throw error;
    return lines.map(decodeElement);
  }
  const inner = input.envelope === 'auto' ? enclosed(text, value) : undefined;
  if (inner !== undefined) return decodeJson(inner, input);
  return Array.isArray(value)
    ? itemTexts(text).map((item, index) => single(item, value[index]))
    : [single(text, value)];
}

function decodeWith(decode: (body: string) => unknown, text: string, input: JoinInput): Decoded[] {
  const json = text.trimStart().startsWith('{') ? decodeElement(text) : undefined;
  if (json?.kind === 'watermark') return [json];
  const inner = json?.kind === 'element' && input.envelope === 'auto' ? enclosed(text, json.value) : undefined;
  if (inner !== undefined) return decodeWith(decode, inner, input);
  try {
    const decoded = decode(text);
    if (decoded === undefined || decoded instanceof Promise)
      throw new Error('it must return an element or an array of them, at once');
    // Selectors see what will come back from the table, not what the decoder made.
    return (Array.isArray(decoded) ? decoded : [decoded]).map((element) =>
      decodeElement(JSON.stringify(element) ?? 'null'),
    );
  } catch (error) {
    throw new Error(`decode failed: ${messageOf(error)}`, { cause: error });
  }
}

/** Takes a message's body apart. It never throws: what cannot be read comes back as such. */
export function decodeBody(body: string, input: JoinInput): Decoded[] {
  const text = body.charCodeAt(0) === 0xfeff ? body.slice(1) : body;
  try {
    const parts = input.decode ? decodeWith(input.decode, text, input) : decodeJson(text, input);
    if (parts.length <= MAX_ELEMENTS_PER_MESSAGE) return parts;
    throw new Error(
      `the message holds ${parts.length} elements, and the limit is ${MAX_ELEMENTS_PER_MESSAGE}. Split it.`,
    );
  } catch (error) {
    return [{ kind: 'unreadable', text: body, reason: messageOf(error) }];
  }
}
