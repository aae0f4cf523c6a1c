import { checkOptions } from '../common/argument-checks';
import { type Duration, toNonNegativeMilliseconds } from '../common/duration';
import { DefinitionError, show } from '../common/errors';
import { toJson } from '../common/exact-json';
import { bySide, type BySide, type Side } from '../common/side';
import { isJoin, type Join } from '../define/join';
import type { Origin } from '../engine/contracts/ports';
import type { JoinResult, LateRecord, RejectedRecord, SideRecord } from '../engine/contracts/records';
import { DEFAULT_SETTINGS } from '../engine/contracts/settings';
import { admit } from '../engine/ingest/admit';
import { forQueue } from '../engine/output/side-records';
import { countElements } from '../state/census';
import { DriverChain } from './driver-chain';
import { COMMON_FAULTS, type FaultRates, NO_FAULTS } from './faults';
import { FaultyLocalJoin } from './faulty-local-join';
import { LocalJoin } from './local-join';
import { bodyProblem, collectWhole, deduplicating } from './memory-queue';
import { readTestTime } from './test-time';

export interface TestDriverOptions {
  /**
   * Where the driver's clock starts.
   * @default the real time
   */
  readonly now?: number | Date | string;
  /**
   * Makes invocations crash, overlap and repeat. `true`, or a seed alone, turns on every fault at a moderate rate;
   * naming some rates turns on only those. The same seed gives the same run.
   * @default false
   */
  readonly faults?: boolean | (Partial<FaultRates> & { readonly seed?: number });
  /** @default 4, as when deployed */
  readonly keyGroups?: number;
  /**
   * The driver of the join that feeds a side defined with `resultsOf`. This driver's `watermark`, `advanceClock` and
   * `end` then move both joins.
   * @default none: send that side the other join's results yourself
   */
  readonly left?: TestDriver;
  /** @default none */
  readonly right?: TestDriver;
}

export interface BodyOptions {
  /** The message's SQS attributes. */
  readonly attributes?: Readonly<Record<string, string>>;
}

/** `NoInfer`, for compilers older than TypeScript 5.4 too. */
type Uninferred<T> = [T][T extends unknown ? 0 : never];

/** Runs a join on the engine that the Lambdas use. Only `watermark`, `advanceClock` and `end` move the watermark. */
export interface TestDriver<Left = unknown, Right = unknown, Value = unknown> {
  /**
   * Sends one element at the driver's clock, and ingests it. Where `map`, `filter` or a schema changes its type, name the
   * type that is sent: `driver.left<RawOrder>(order)`.
   */
  left<Sent = Left>(element: Uninferred<Sent>): Promise<void>;
  right<Sent = Right>(element: Uninferred<Sent>): Promise<void>;
  /** Sends a message's body as it is: an envelope, several elements, a watermark message or something broken. */
  sendBody(side: Side, body: string, options?: BodyOptions): Promise<void>;
  /** Both sides reach `time`, and all that is due fires. */
  watermark(time: number | Date | string): Promise<void>;
  /** Time passes, and ticks run as they do when deployed. */
  advanceClock(duration: Duration): Promise<void>;
  /** The end of input: every window closes, and all interval state expires. */
  end(): Promise<void>;
  /** How many elements the table holds. */
  storedElements(): Promise<number>;
  /** The driver's clock, in epoch milliseconds. */
  readonly now: number;
  /** As a FIFO queue delivers them. */
  readonly results: JoinResult<Value>[];
  readonly late: LateRecord[];
  readonly rejected: RejectedRecord[];
  /** What a deployed join would log as a warning. Each text is there once. */
  readonly warnings: string[];
  /** How many elements each side's filters have left out. */
  readonly filtered: Readonly<BySide<number>>;
}

function addOnce<T extends SideRecord>(records: T[]): (record: T) => void {
  const ids = new Set<string>();
  return (record) => {
    if (ids.size < ids.add(record.id).size) records.push(record);
  };
}

function readFaults(faults: Exclude<TestDriverOptions['faults'], false | undefined>): {
  rates: FaultRates;
  seed: number;
} {
  const { seed = 1, ...rates } = faults === true ? {} : faults;
  for (const [name, rate] of Object.entries(rates)) {
    if (!(name in NO_FAULTS))
      throw new DefinitionError(
        `faults: ${show(name)} is not a fault. Use seed, ${Object.keys(NO_FAULTS).join(', ')}.`,
      );
    if (!(rate >= 0 && rate <= 1))
      throw new DefinitionError(`faults: ${name} is ${show(rate)}. Give a probability from 0 to 1.`);
  }
  return { seed, rates: Object.keys(rates).length === 0 ? COMMON_FAULTS : { ...NO_FAULTS, ...rates } };
}

/**
 * @example
 * const driver = await testDriver(join, { now: Date.parse('2026-01-01T00:00:00Z') });
 * await driver.left(order);
 * await driver.right(payment);
 * await driver.end();
 * expect(driver.results).toHaveLength(1);
 */
export async function testDriver<Left, Right, Value>(
  join: Join<Left, Right, Value>,
  options: TestDriverOptions = {},
): Promise<TestDriver<Left, Right, Value>> {
  if (!isJoin(join))
    throw new DefinitionError('testDriver needs a finished join. End the definition with .apply() or .process().');
  checkOptions(options, 'testDriver', "{ now: '2026-01-01' }", ['now', 'faults', 'keyGroups', 'left', 'right']);
  const results: JoinResult<Value>[] = [];
  const late: LateRecord[] = [];
  const rejected: RejectedRecord[] = [];
  const warnings: string[] = [];
  const filtered = bySide(() => 0);
  const warned = new Set<string>();
  const onWarning = (warning: string): void => {
    if (warned.size < warned.add(warning).size) warnings.push(warning);
  };
  const readTime = (time: unknown, what: string): number => readTestTime(time, `testDriver: ${what}`, onWarning);
  const now = readTime(options.now ?? (options.left ?? options.right)?.now ?? Date.now(), 'now');
  let local: LocalJoin | undefined = undefined;
  const localOptions = {
    now,
    onWarning,
    settings: { keyGroups: options.keyGroups ?? DEFAULT_SETTINGS.keyGroups },
    outputs: {
      results: deduplicating({ now: () => local?.now ?? now }, ({ body }) => {
        results.push(JSON.parse(body) as JoinResult<Value>);
        chain.forward(body);
      }),
      late: collectWhole(addOnce(late)),
      rejected: collectWhole(addOnce(rejected)),
    },
  };
  const faults = options.faults ? readFaults(options.faults) : undefined;
  const running = faults
    ? new FaultyLocalJoin(join, localOptions, faults.rates, faults.seed)
    : new LocalJoin(join, localOptions);
  local = running;

  let sent = 0;
  const ingest = async (
    side: Side,
    body: string,
    isElement = false,
    { attributes }: BodyOptions = {},
  ): Promise<void> => {
    const problem = bodyProblem(body);
    if (problem) throw new Error(`${join[side].name}: this message cannot be sent. ${problem}`);
    // Padded, so that elements which tie in time keep the order in which they were sent.
    const identity = { messageId: String(++sent).padStart(9, '0'), sentAt: running.now };
    const origin: Origin | undefined = isElement ? { ...identity, place: 0 } : undefined;
    const batch = await admit(join, side, [{ ...identity, body, origin, attributes }]);
    filtered[side] += batch[0]!.filtered ?? 0;
    await running.ingest(side, batch);
  };
  const chain: DriverChain = new DriverChain(running, options, ingest);
  const send: typeof ingest = (...message) => chain.call(() => ingest(...message));
  const sendElement = async (side: Side, element: unknown): Promise<void> => {
    const { decode } = join[side];
    if (decode && typeof element === 'string') return send(side, element, false);
    return send(side, forQueue(toJson(element)), Array.isArray(element) || decode !== undefined);
  };

  const driver: TestDriver<Left, Right, Value> = {
    left: (element) => sendElement('left', element),
    right: (element) => sendElement('right', element),
    async sendBody(side, body, bodyOptions = {}) {
      checkOptions(bodyOptions, 'sendBody', "{ attributes: { type: 'order' } }", ['attributes']);
      return send(side, body, false, bodyOptions);
    },
    watermark: (time) =>
      chain.call(() => (time === Infinity ? chain.end() : chain.advanceTo(readTime(time, 'the watermark')))),
    advanceClock: (duration) =>
      chain.call(() =>
        chain.advanceClockTo(running.now + toNonNegativeMilliseconds(duration, 'advanceClock: the duration')),
      ),
    end: () => chain.call(() => chain.end()),
    storedElements: () => chain.call(async () => countElements(running.store.items())),
    get now() {
      return running.now;
    },
    results,
    late,
    rejected,
    warnings,
    filtered,
  };
  chain.offerAs(driver);
  return driver;
}
