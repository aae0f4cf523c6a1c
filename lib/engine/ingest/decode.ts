import { types } from 'node:util';
import { messageOf } from '../../common/errors';
import { isSequence, parseExact, toJson } from '../../common/exact-json';
import type { JoinInput } from '../../define/join-input';
import { readTimestamp } from '../../rules/time/timestamp';
import { kindToOpen, openEnvelope, type Wrapping } from './envelopes';
import { isS3Pointer, S3_POINTER } from './hints';
import { type Fields, isObject, itemTexts, memberText } from './json-text';
import { NOT_A_RESULT, openResult } from './upstream';

/** One thing that a message holds. `text` is the element's JSON, or whatever could not be read. */
export type Decoded =
  | { readonly kind: 'element'; readonly text: string; readonly value: unknown; readonly wrapping?: Wrapping }
  | { readonly kind: 'watermark'; readonly time: number }
  | { readonly kind: 'unreadable'; readonly text: string; readonly reason: string; readonly wrapping?: Wrapping };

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

/** It goes no deeper than `levels` itself, since the point is to refuse what would overflow a stack. */
function nestsDeeperThan(levels: number, value: unknown): boolean {
  if (!isObject(value)) return false;
  if (levels === 0) return true;
  if (Array.isArray(value)) return value.some((item) => nestsDeeperThan(levels - 1, item));
  for (const name in value) if (nestsDeeperThan(levels - 1, value[name])) return true;
  return false;
}

function parse(text: string): unknown {
  let value: unknown;
  try {
    value = parseExact(text);
  } catch (error) {
    throw new SyntaxError(
      `the body is not JSON (${messageOf(error)}). Send JSON, or give the stream a decode option.`,
      { cause: error },
    );
  }
  if (text.length > 2 * MAX_NESTING && nestsDeeperThan(MAX_NESTING, value)) {
    throw new Error(`it is nested more than ${MAX_NESTING} levels deep. Flatten it.`);
  }
  return value;
}

function single(text: string, value: unknown, wrapping: Wrapping | undefined): Decoded {
  if (!isObject(value) || value[WATERMARK_FIELD] === undefined) return { kind: 'element', text, value, wrapping };
  try {
    return { kind: 'watermark', time: readTimestamp(value[WATERMARK_FIELD], { unit: 'ms' }) };
  } catch (error) {
    return { kind: 'unreadable', text, reason: `${WATERMARK_FIELD}: ${messageOf(error)}`, wrapping };
  }
}

/** Reads text that is known to be one element's JSON. */
export function decodeElement(text: string, wrapping?: Wrapping): Decoded {
  try {
    return single(text, parse(text), wrapping);
  } catch (error) {
    return { kind: 'unreadable', text, reason: messageOf(error), wrapping };
  }
}

/** A stream's records may come several to a message. A notification or an event always fills its own. */
export const takesRecords = ({ envelope }: JoinInput): boolean => envelope === 'kinesis' || envelope === 'dynamodb';

/** What an envelope or a batch of records holds. Nothing if `value` is neither. */
function unwrap(text: string, value: unknown, input: JoinInput, outer?: Wrapping): Decoded[] | undefined {
  const kind = kindToOpen(value, input.envelope);
  if (kind) {
    const { payload, wrapping } = openEnvelope(kind, value as Fields, text, outer);
    return decodePayload(payload, input, wrapping);
  }
  return takesRecords(input) && isObject(value) ? unwrapBatch(text, value, input, outer) : undefined;
}

function unwrapBatch(text: string, value: Fields, input: JoinInput, outer?: Wrapping): Decoded[] | undefined {
  const records = Array.isArray(value) ? value : value.Records;
  if (!Array.isArray(records) || !records.some((record) => kindToOpen(record, input.envelope))) return undefined;
  const list = Array.isArray(value) ? text : (memberText(text, 'Records') ?? toJson(records));
  return itemTexts(list).flatMap((record) => decodeRecord(record, input, outer));
}

/** One of several in a message, which must not take the others with it if it is bad. */
function decodeRecord(text: string, input: JoinInput, wrapping: Wrapping | undefined): Decoded[] {
  const part = decodeElement(text, wrapping);
  if (part.kind !== 'element' || !takesRecords(input)) return [part];
  try {
    return unwrap(text, part.value, input, wrapping) ?? [part];
  } catch (error) {
    return [{ kind: 'unreadable', text, reason: messageOf(error), wrapping }];
  }
}

/** Throws `error` unless the text is JSON Lines. */
function decodeLines(text: string, input: JoinInput, wrapping: Wrapping | undefined, error: unknown): Decoded[] {
  const lines = text.split(/\r?\n/).filter((line) => line.trim() !== '');
  if (lines.length < 2 || decodeElement(lines[0]!).kind === 'unreadable') throw error;
  return lines.flatMap((line) => decodeRecord(line, input, wrapping));
}

function decodeArray(text: string, items: readonly unknown[], wrapping: Wrapping | undefined): Decoded[] {
  // As two elements, a filter could drop it without a word.
  if (isS3Pointer(items)) throw new Error(`the body holds no element. ${S3_POINTER}`);
  return itemTexts(text).map((item, index) => single(item, items[index], wrapping));
}

function decodeJson(text: string, input: JoinInput, wrapping: Wrapping | undefined): Decoded[] {
  let value: unknown;
  try {
    value = parse(text);
  } catch (error) {
    return decodeLines(text, input, wrapping, error);
  }
  return (
    unwrap(text, value, input, wrapping) ??
    (Array.isArray(value) ? decodeArray(text, value, wrapping) : [single(text, value, wrapping)])
  );
}

function decodeWith(
  decode: (body: string) => unknown,
  text: string,
  input: JoinInput,
  wrapping: Wrapping | undefined,
): Decoded[] {
  const json = (takesRecords(input) ? /^\s*[{[]/ : /^\s*\{/).test(text) ? decodeElement(text) : undefined;
  if (json?.kind === 'watermark') return [json];
  const unwrapped = json?.kind === 'element' && unwrap(text, json.value, input, wrapping);
  if (unwrapped) return unwrapped;
  try {
    const decoded = decode(text);
    if (decoded === undefined || types.isPromise(decoded))
      throw new Error('it must return an element or an array of them, at once');
    const elements: unknown[] = Array.isArray(decoded) ? decoded : isSequence(decoded) ? [...decoded] : [decoded];
    // Selectors see what will come back from the table, not what the decoder made.
    return elements.map((element) => decodeElement(toJson(element), wrapping));
  } catch (error) {
    throw new Error(`decode failed: ${messageOf(error)}`, { cause: error });
  }
}

function decodePayload(text: string, input: JoinInput, wrapping?: Wrapping): Decoded[] {
  return input.decode ? decodeWith(input.decode, text, input, wrapping) : decodeJson(text, input, wrapping);
}

function asResult(part: Decoded): Decoded {
  if (part.kind !== 'element') return part;
  const opened = openResult(part.text, part.value);
  return opened ? { kind: 'element', ...opened } : { kind: 'unreadable', text: part.text, reason: NOT_A_RESULT };
}

/** Takes a message's body apart. It never throws: what cannot be read comes back as such. */
export function decodeBody(body: string, input: JoinInput): Decoded[] {
  try {
    const decoded = decodePayload(body.charCodeAt(0) === 0xfeff ? body.slice(1) : body, input);
    const parts = input.upstream ? decoded.map(asResult) : decoded;
    if (parts.length <= MAX_ELEMENTS_PER_MESSAGE) return parts;
    throw new Error(
      `the message holds ${parts.length} elements, and the limit is ${MAX_ELEMENTS_PER_MESSAGE}. Split it.`,
    );
  } catch (error) {
    return [{ kind: 'unreadable', text: body, reason: messageOf(error) }];
  }
}
