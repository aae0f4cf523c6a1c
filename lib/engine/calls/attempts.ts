import { formatDuration, SECOND } from '../../common/duration';
import { messageOf } from '../../common/errors';
import { losesCollection } from '../../common/exact-json';
import type { Join, JoinContext } from '../../define/join';
import { isPromise } from '../../define/join-function';
import type { Wiring } from '../contracts/wiring';
import { freshValue } from '../output/element-value';
import type { Outbox } from '../output/outbox';
import { type Argument, type Call, contextOf, isGroup } from './call';
import { OutOfTime, settlingWithin } from './time-limits';

/** The JSON of what a call collected, or why it failed, or that this invocation has no time to find out. */
export type Outcome = string[] | Failure | 'unfinished';

export interface Failure {
  readonly reason: string;
  readonly isPoison?: true;
  /** This invocation had no time for the call's next quick retry. */
  readonly isCutShort?: true;
}

/** Stands around the synchronous part of each attempt. */
export type Around = <T>(run: () => T) => T;

/** When an invocation must be done with its calls. */
export interface Cutoff {
  readonly at: number;
  /** A call that is still running then is left behind. Otherwise no retry begins that is likely to be. */
  readonly isStrict: boolean;
}

/** The user's code hung or killed its process, so it is not tried again. */
export class Poisoned extends Error {}
class CutOff extends Error {}

const reasonFor = (why: string): string => `The join function failed: ${why}`;

export const poisonOutcome = ({ message }: Poisoned): Outcome => ({ reason: reasonFor(message), isPoison: true });

const ATTEMPTS = 3;
const RETRY_DELAY_MS = 100;
/** When every call fails, waiting between attempts only holds up the window. */
const FAILURES_BEFORE_HURRYING = 10;
const CALL_TIMEOUT_MS = 10 * SECOND;

const UNDEFINED_VALUE =
  'The join function gave undefined, which is sent as null. To return an object from an arrow function, put it in ' +
  'parentheses: (a, b) => ({ id: a.id }). To give no result, use process().';
const LOST_COLLECTION =
  'The join function gave a Set, a Map or an iterator, which is sent as {}. Give [...set] or Object.fromEntries(map) instead.';

/** Each call gets its own copy, so that a function which changes its argument cannot change another call's result. */
function valueOf(join: Join, argument: Argument): unknown {
  if (!isGroup(argument)) return argument && freshValue(join, argument);
  const values = argument.map((entry) => freshValue(join, entry));
  return values.some(isPromise) ? Promise.all(values) : values;
}

/** Runs the join function, with the quick retries that one invocation makes. */
export class Attempts {
  private failuresInARow = 0;

  constructor(
    private readonly engine: Wiring,
    private readonly outbox: Outbox,
    private readonly cutoff: Cutoff,
  ) {}

  /** A promise only if the function or a schema is async, or the first attempt fails. It never rejects. */
  make(call: Call, around?: Around, attempt = 1): Outcome | Promise<Outcome> {
    const { join, ports } = this.engine;
    const startedAt = attempt > 1 ? ports.clock.now() : undefined;
    try {
      const values = this.collect(valueOf(join, call.left), valueOf(join, call.right), contextOf(call), around);
      if (Array.isArray(values)) return this.succeeded(values);
      return values.then(
        (collected) => this.succeeded(collected),
        (error: unknown) => this.failed(error, call, around, attempt, startedAt),
      );
    } catch (error) {
      return this.failed(error, call, around, attempt, startedAt);
    }
  }

  private succeeded(values: string[]): Outcome {
    this.failuresInARow = 0;
    return values;
  }

  private async failed(
    error: unknown,
    call: Call,
    around: Around | undefined,
    attempt: number,
    startedAt: number | undefined,
  ): Promise<Outcome> {
    const { join, ports } = this.engine;
    if (error instanceof CutOff) return 'unfinished';
    if (error instanceof Poisoned) return poisonOutcome(error);
    const hasTimedOut = error instanceof OutOfTime;
    const why = hasTimedOut ? `it did not finish within ${formatDuration(CALL_TIMEOUT_MS)}` : messageOf(error);
    // A call that can wait in the table holds up no other by waiting here.
    if (hasTimedOut || attempt >= ATTEMPTS || join.retryForMs !== undefined || call.failing) {
      this.failuresInARow += 1;
      return { reason: reasonFor(why) };
    }
    const now = ports.clock.now();
    if (now + (now - (startedAt ?? now)) >= this.cutoff.at) return { reason: reasonFor(why), isCutShort: true };
    if (this.failuresInARow < FAILURES_BEFORE_HURRYING) await ports.clock.sleep(RETRY_DELAY_MS * attempt ** 2);
    return this.make(call, around, attempt + 1);
  }

  /** A call that throws gives none of what it had collected. */
  private collect(left: unknown, right: unknown, context: JoinContext, around?: Around): string[] | Promise<string[]> {
    if (isPromise(left) || isPromise(right))
      return Promise.all([left, right]).then((both) => this.collect(...both, context, around));
    const { engine, outbox } = this;
    const values: string[] = [];
    const out = {
      collect(value: unknown): void {
        if (value === undefined) outbox.warn(UNDEFINED_VALUE);
        const json = JSON.stringify(value) ?? 'null';
        if (json.includes('{}') && losesCollection(value)) outbox.warn(LOST_COLLECTION);
        values.push(json);
      },
    };
    const returned = around
      ? around(() => engine.join.process(left, right, context, out))
      : engine.join.process(left, right, context, out);
    return isPromise(returned) ? this.inTime(returned).then(() => values) : values;
  }

  private async inTime(returned: PromiseLike<unknown>): Promise<void> {
    const { at, isStrict } = this.cutoff;
    const leftMs = isStrict ? Math.max(0, at - this.engine.ports.clock.now()) : Infinity;
    try {
      await settlingWithin(Math.min(leftMs, CALL_TIMEOUT_MS), returned);
    } catch (error) {
      throw error instanceof OutOfTime && leftMs < CALL_TIMEOUT_MS ? new CutOff() : error;
    }
  }
}
