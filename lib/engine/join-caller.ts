import type { JoinContext, WindowContext } from '../define/join';
import { isPromise } from '../define/join-function';
import type { Key } from '../define/key';
import { type Entry, identityOf } from '../state/entry';
import { digest, hash32 } from '../state/hashing';
import { formatDuration, SECOND } from '../time/duration';
import { messageOf } from '../time/errors';
import type { TimeWindow } from '../windows/assigners';
import { loadValue, loadValues } from './element-value';
import type { Engine } from './engine';
import type { Outbox } from './outbox';
import { QUEUE_LIMITS } from './ports';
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

class CallTimeoutError extends Error {}

const isGroup = (argument: Argument): argument is readonly Entry[] => Array.isArray(argument);
const entryOf = (argument: Argument): Entry | null => (isGroup(argument) ? null : argument);
const firstOf = (argument: Argument): Entry | null | undefined => (isGroup(argument) ? argument[0] : argument);
const valueOf = (argument: Argument): unknown =>
  isGroup(argument) ? argument.map((entry) => entry.value) : argument && argument.value;
const jsonOf = (argument: Argument): string =>
  isGroup(argument) ? `[${argument.map((entry) => entry.json).join(',')}]` : (argument?.json ?? 'null');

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

/** Calls the user's join function, and puts in the outbox either its results or the reason why there are none. */
export class JoinCaller {
  private failuresInARow = 0;

  constructor(
    private readonly engine: Engine,
    private readonly outbox: Outbox,
  ) {}

  async call(occasion: Occasion, left: Argument, right: Argument): Promise<void> {
    const { join, ports } = this.engine;
    const context = contextOf(occasion, left, right);
    const [leftEntry, rightEntry] = [entryOf(left), entryOf(right)];
    const source = `${occasion.token}\n${occasion.name}\n${leftEntry ? identityOf(leftEntry) : ''}\n${rightEntry ? identityOf(rightEntry) : ''}`;
    let problem: string | undefined;
    for (let attempt = 1; ; attempt++) {
      // A call that throws sends none of what it had collected.
      const values: string[] = [];
      try {
        for (const argument of [left, right]) {
          const loading = isGroup(argument) ? loadValues(join, argument) : argument && loadValue(join, argument);
          if (loading) await loading;
        }
        const collect = (value: unknown): void => void values.push(JSON.stringify(value) ?? 'null');
        const returned = join.process(valueOf(left), valueOf(right), context, { collect });
        if (isPromise(returned)) await withTimeout(returned);
        this.failuresInARow = 0;
        problem = this.send(occasion, context, source, values);
        break;
      } catch (error) {
        if (attempt === ATTEMPTS || error instanceof CallTimeoutError) {
          this.failuresInARow += 1;
          problem = `The join function failed: ${messageOf(error)}`;
          break;
        }
        if (this.failuresInARow < FAILURES_BEFORE_HURRYING) await ports.clock.sleep(RETRY_DELAY_MS * attempt ** 2);
      }
    }
    if (problem !== undefined) {
      this.outbox.reject({
        id: digest(`failed\n${source}`),
        side: 'both',
        stage: 'join',
        reason: problem,
        body: `{"left":${jsonOf(left)},"right":${jsonOf(right)}}`,
        key: context.key,
        window: boundedWindow(occasion),
      });
    }
    if (this.outbox.full) await this.outbox.flush();
  }

  /** Returns why a result could not be sent, if one could not. */
  private send(
    occasion: Occasion,
    context: JoinContext,
    source: string,
    values: readonly string[],
  ): string | undefined {
    const window = boundedWindow(occasion);
    const head = `"key":${JSON.stringify(context.key)},"timestamp":${context.timestamp}`;
    const tail =
      (window ? `,"window":{"start":${window.start},"end":${window.end}}` : '') +
      (occasion.refiring > 0 ? `,"refiring":${occasion.refiring}` : '');
    const groupId = hash32(occasion.token).toString(36);
    let problem: string | undefined;
    for (let index = 0; index < values.length; index++) {
      const id = digest(`${source}\n${index}`);
      const body = forQueue(`{"id":"${id}",${head},"value":${values[index]}${tail}}`);
      if (fitsInMessage(body)) this.outbox.result({ body, deduplicationId: id, groupId });
      else {
        problem =
          `A result is ${Buffer.byteLength(body)} bytes, and a queue's message holds ${QUEUE_LIMITS.messageBytes}. ` +
          'Return fewer fields, or use process() to collect several smaller results.';
      }
    }
    return problem;
  }
}
