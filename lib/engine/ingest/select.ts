import { DAY, toPositiveMilliseconds } from '../../common/duration';
import { messageOf, show } from '../../common/errors';
import { parseExact, toJson } from '../../common/exact-json';
import type { Side } from '../../common/side';
import type { Join } from '../../define/join';
import { isPromise } from '../../define/join-function';
import type { JoinInput, Message, Selector, StreamStep } from '../../define/join-input';
import { checkKey, type Key } from '../../define/key';
import { compactDateFix, timestampWarning } from '../../rules/time/doubts';
import { formatInstant } from '../../rules/time/instant';
import { readTimestamp } from '../../rules/time/timestamp';
import type { Entry, Source } from '../../state/entry';
import { idToken, keyToken } from '../../state/hashing';
import type { IncomingMessage } from '../contracts/ports';

function select(selector: Selector, element: unknown, message: Message, what: string): unknown {
  try {
    return selector(element, message);
  } catch (error) {
    throw new Error(`the ${what} threw: ${messageOf(error)}`, { cause: error });
  }
}

function runStep({ kind, run }: StreamStep, element: unknown, message: Message): unknown {
  const result = select(run, element, message, `function of ${kind}()`);
  if (isPromise(result)) {
    // Unheard, its failure would end the process.
    result.then(undefined, () => undefined);
    throw new Error(`the function of ${kind}() returned a promise. It must answer at once, so remove async.`);
  }
  if (kind === 'filter' || result !== undefined) return result;
  throw new Error('the function of map() returned nothing. To return an object, write (e) => ({ ... }).');
}

/** Takes one element at a time through the user's selectors. What it has found so far serves the rejection, if it fails. */
export class Selection {
  key?: Key;
  /** About a timestamp that was accepted but looks like a mistake. */
  warning?: string;
  /** Set while the timestamp is what fails. */
  lacksTimestamp = false;
  private timestamp = 0;
  private id?: string;
  private incoming!: IncomingMessage;
  private message!: Message;
  private readonly input: JoinInput;

  constructor(
    private readonly join: Join,
    private readonly side: Side,
  ) {
    this.input = join[side];
  }

  begin(incoming: IncomingMessage, message: Message): void {
    this.incoming = incoming;
    this.message = message;
    this.key = this.warning = this.id = undefined;
    this.lacksTimestamp = false;
  }

  /** Nothing if a filter leaves the element out. Throws if it is to be rejected. */
  toEntry(text: string, value: unknown, defaultId: string, source: Source | undefined): Entry | undefined {
    const { input, message, incoming } = this;
    let element = value;
    let isMapped = false;
    let stampError: unknown;
    if (input.steps) {
      for (const step of input.steps) {
        if (step.kind === 'filter') {
          if (runStep(step, element, message)) continue;
          return undefined;
        }
        // Before a map can change its argument. A failure counts only if no later filter leaves the element out.
        if (!isMapped) stampError = this.tryStamp(element);
        element = runStep(step, element, message);
        isMapped = true;
      }
    }
    // In valid JSON a raw line break is only spacing.
    const json = isMapped ? toJson(element) : text.includes('\n') ? text.replaceAll('\n', ' ') : text;
    // The key is read from what will come back from the table.
    if (isMapped) element = parseExact(json);
    const key = this.readKey(element);
    if (!isMapped) this.stamp(element);
    else if (stampError instanceof Error) throw stampError;
    return {
      side: this.side,
      key,
      token: keyToken(key),
      timestamp: this.timestamp,
      filedAt: this.timestamp,
      id: this.id ?? defaultId,
      sentAt: (incoming.origin ?? incoming).sentAt,
      rank: undefined,
      json,
      tag: this.sessionGap(element),
      value: undefined,
      writer: undefined,
      source,
    };
  }

  /** The key of an element that is rejected for something else, by which `streamjoin explain` finds it. */
  keyIfAny(value: unknown): Key | undefined {
    try {
      return this.key ?? (this.input.mapped ? undefined : this.readKey(value));
    } catch {
      return undefined;
    }
  }

  private readKey(element: unknown): Key {
    return (this.key = checkKey(select(this.input.key, element, this.message, 'key selector'), 'key'));
  }

  private stamp(element: unknown): void {
    const { timestamp, id } = this.input;
    this.lacksTimestamp = true;
    this.timestamp = timestamp ? this.readTime(timestamp, element) : (this.incoming.origin ?? this.incoming).sentAt;
    this.lacksTimestamp = false;
    if (id) this.id = idToken(checkKey(select(id, element, this.message, 'id selector'), 'id'));
  }

  private tryStamp(element: unknown): unknown {
    try {
      return this.stamp(element);
    } catch (error) {
      return error;
    }
  }

  private readTime(selector: Selector, element: unknown): number {
    // Another join's result may be stamped with the end of a window that is far ahead.
    if (this.input.upstream) return this.message.time;
    const { name, timestampFormat } = this.input;
    const raw = select(selector, element, this.message, 'timestamp selector');
    const timestamp = readTimestamp(raw, timestampFormat);
    if (timestamp > this.incoming.sentAt + DAY) {
      throw new Error(
        `timestamp ${show(raw)} is ${formatInstant(timestamp)}, more than a day after it was sent. ` +
          (compactDateFix(raw) ?? "Check the producer's clock and the stream's timestampUnit."),
      );
    }
    const warning = timestampWarning(raw, timestamp, timestampFormat);
    if (warning) this.warning = `${name}: ${warning}`;
    return timestamp;
  }

  private sessionGap(element: unknown): number {
    const { matching } = this.join;
    if (matching.kind !== 'window' || matching.assigner.kind !== 'session') return 0;
    const { gap } = matching.assigner;
    if (typeof gap === 'number') return gap;
    const given = select((value) => gap(value, this.side), element, this.message, 'session gap selector');
    return toPositiveMilliseconds(given as number, 'the session gap');
  }
}
