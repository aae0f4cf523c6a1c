import { formatDuration, SECOND } from '../../common/duration';
import { messageOf } from '../../common/errors';
import type { Join, JoinContext, WindowContext } from '../../define/join';
import { isPromise } from '../../define/join-function';
import type { Key } from '../../define/key';
import type { TimeWindow } from '../../rules/windows/assigners';
import { type Entry, identityOf } from '../../state/entry';
import { digest, hash32 } from '../../state/hashing';
import { type OutgoingMessage, QUEUE_LIMITS } from '../contracts/ports';
import type { Wiring } from '../contracts/wiring';
import type { Pace } from '../resume/pace';
import { freshValue } from './element-value';
import type { Outbox } from './outbox';
import { fitsInMessage, forQueue } from './side-records';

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

const ATTEMPTS = 3;
const RETRY_DELAY_MS = 100;
/** When every call fails, waiting between attempts only holds up the window. */
const FAILURES_BEFORE_HURRYING = 10;
const CALL_TIMEOUT_MS = 10 * SECOND;

const UNDEFINED_VALUE =
  'The join function gave undefined, which is sent as null. To return an object from an arrow function, put it in ' +
  'parentheses: (a, b) => ({ id: a.id }). To give no result, use process().';

class CallTimeoutError extends Error {}

const isGroup = (argument: Argument): argument is readonly Entry[] => Array.isArray(argument);
const entryOf = (argument: Argument): Entry | null => (isGroup(argument) ? null : argument);
const firstOf = (argument: Argument): Entry | null | undefined => (isGroup(argument) ? argument[0] : argument);
const nameOf = (argument: Argument): string => (argument && !isGroup(argument) ? identityOf(argument) : '');
const jsonOf = (argument: Argument): string =>
  isGroup(argument) ? `[${argument.map((entry) => entry.json).join(',')}]` : (argument?.json ?? 'null');

/** Each call gets its own copy, so that a function which changes its argument cannot change another call's result. */
function valueOf(join: Join, argument: Argument): unknown {
  if (!isGroup(argument)) return argument && freshValue(join, argument);
  const values = argument.map((entry) => freshValue(join, entry));
  return values.some(isPromise) ? Promise.all(values) : values;
}

/** Resolves to the JSON of what the function collects. It is a promise only if the function or a schema is async. */
function collectValues(
  join: Join,
  outbox: Outbox,
  left: unknown,
  right: unknown,
  context: JoinContext,
): string[] | Promise<string[]> {
  if (isPromise(left) || isPromise(right))
    return Promise.all([left, right]).then((both) => collectValues(join, outbox, ...both, context));
  const values: string[] = [];
  const returned = join.process(left, right, context, {
    collect(value) {
      if (value === undefined) outbox.warn(UNDEFINED_VALUE);
      values.push(JSON.stringify(value) ?? 'null');
    },
  });
  return isPromise(returned) ? withTimeout(returned).then(() => values) : values;
}

async function withTimeout(call: PromiseLike<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_resolve, reject) => {
    const message = `it did not finish within ${formatDuration(CALL_TIMEOUT_MS)}`;
    timer = setTimeout(() => reject(new CallTimeoutError(message)), CALL_TIMEOUT_MS);
  });
  await Promise.race([call, timeout]).finally(() => clearTimeout(timer));
}

function contextOf(occasion: Occasion, left: Argument, right: Argument): JoinContext | WindowContext {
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
function boundedWindow({ window }: Occasion): TimeWindow | undefined {
  return window && Number.isFinite(window.end) ? window : undefined;
}

function resultMessage(
  occasion: Occasion,
  { key, timestamp }: JoinContext,
  id: string,
  value: string,
): OutgoingMessage {
  const window = boundedWindow(occasion);
  const bounds = window ? `,"window":{"start":${window.start},"end":${window.end}}` : '';
  const refiring = occasion.refiring > 0 ? `,"refiring":${occasion.refiring}` : '';
  const json = `{"id":"${id}","key":${JSON.stringify(key)},"timestamp":${timestamp},"value":${value}${bounds}${refiring}}`;
  return { body: forQueue(json), deduplicationId: id, groupId: hash32(occasion.token).toString(36) };
}

/** Calls the user's join function, and puts in the outbox either its results or the reason why there are none. */
export class JoinCaller {
  private failuresInARow = 0;

  constructor(
    private readonly engine: Wiring,
    private readonly outbox: Outbox,
    private readonly pace: Pace,
  ) {}

  /** Leaves out the first `sent` results. It may pause part of the way through the rest. */
  async call(occasion: Occasion, left: Argument, right: Argument, sent: number): Promise<void> {
    const { engine, outbox, pace } = this;
    const { join } = engine;
    const context = contextOf(occasion, left, right);
    const source = `${occasion.token}\n${occasion.name}\n${nameOf(left)}\n${nameOf(right)}`;
    const report = (reason: string): void =>
      outbox.reject({
        id: digest(`failed\n${source}`),
        side: 'both',
        stage: 'join',
        reason,
        body: `{"left":${jsonOf(left)},"right":${jsonOf(right)}}`,
        key: context.key,
        window: boundedWindow(occasion),
      });

    // A call that throws sends none of what it had collected.
    let values: string[] | undefined;
    for (let attempt = 1; !values; attempt++) {
      try {
        const collected = collectValues(join, outbox, valueOf(join, left), valueOf(join, right), context);
        values = Array.isArray(collected) ? collected : await collected;
        this.failuresInARow = 0;
      } catch (error) {
        if (attempt < ATTEMPTS && !(error instanceof CallTimeoutError)) {
          if (this.failuresInARow < FAILURES_BEFORE_HURRYING)
            await engine.ports.clock.sleep(RETRY_DELAY_MS * attempt ** 2);
          pace.beforeRetry(sent);
          continue;
        }
        this.failuresInARow += 1;
        report(`The join function failed: ${messageOf(error)}`);
        values = [];
      }
    }

    let oversized = 0;
    for (let index = sent; index < values.length; index++) {
      const message = resultMessage(occasion, context, digest(`${source}\n${index}`), values[index]!);
      if (fitsInMessage(message.body)) outbox.result(message);
      else if (oversized++ === 0) {
        report(
          `A result is ${Buffer.byteLength(message.body)} bytes, and a queue's message holds ${QUEUE_LIMITS.messageBytes}. ` +
            'Return fewer fields, or use process() to collect several smaller results.',
        );
      }
      if (!outbox.full || index === values.length - 1) continue;
      await outbox.flush();
      pace.milestone(index + 1);
    }
    if (outbox.full) await outbox.flush();
  }
}
