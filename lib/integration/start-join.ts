import { checkBoolean, checkOptions } from '../common/argument-checks';
import { toNonNegativeMilliseconds } from '../common/duration';
import { DefinitionError } from '../common/errors';
import { SIDES } from '../common/side';
import { takingTurns } from '../common/taking-turns';
import { UserError } from '../common/user-error';
import { isJoin, type Join } from '../define/join';
import type { OutputQueue } from '../engine/contracts/ports';
import type { JoinResult, LateRecord, RejectedRecord } from '../engine/contracts/records';
import { DEFAULT_SETTINGS } from '../engine/contracts/settings';
import { checkKeyGroups } from '../engine/engine';
import { withFollowers } from '../engine/output/followers';
import { resultsWatermark } from '../engine/tick/pass-on';
import { feedersOf } from '../local/feeding';
import { readTestTime } from '../local/test-time';
import { untilEmpty, untilUndelayed } from './emptying';
import { HostedJoin } from './hosted-join';
import { OPTION_NAMES, type StartJoinOptions } from './options';
import { takeResults, takeSideRecords } from './records';
import { Resources } from './resources';

/** A join on an emulator's queues. Nothing happens between calls, and calls take turns in the order of their start. */
export interface RunningJoin<Value = unknown> {
  readonly leftQueueUrl: string;
  readonly rightQueueUrl: string;
  readonly resultsQueueUrl: string;
  readonly lateQueueUrl: string;
  readonly rejectedQueueUrl: string;
  readonly tableName: string;
  /** What the functions have logged as warnings since the start or the last `reset`. */
  readonly warnings: readonly string[];
  /** Ingests all that is on the input queues, and sends what needs no watermark. */
  flush(): Promise<void>;
  /** Flushes. Then both sides reach `time`, and all that is due fires. */
  watermark(time: number | Date | string): Promise<void>;
  /** Flushes. Then every window closes, and all interval state expires. */
  end(): Promise<void>;
  /** Takes the records off the results queue, and gives them by timestamp and then key. */
  results(): Promise<JoinResult<Value>[]>;
  late(): Promise<LateRecord[]>;
  rejected(): Promise<RejectedRecord[]>;
  /** Leaves no state, no watermark and no message on any of the queues. Their URLs stay. */
  reset(): Promise<void>;
  /** Removes the table and the queues that `startJoin` created. It may be called again. */
  stop(): Promise<void>;
}

/** A running join as the joins that it feeds see it. */
interface Feeder {
  readonly join: Join;
  readonly running: RunningJoin;
  readonly followers: OutputQueue[];
  resultsWatermark(): Promise<number>;
}

const FEEDERS = new WeakMap<object, Feeder>();

/**
 * Runs a join's real handlers in this process, on the SQS and DynamoDB of LocalStack or another emulator.
 *
 * @example
 * const running = await startJoin(unpaid, { endpoint: 'http://127.0.0.1:4566' });
 * await sendElements(sqs, running.leftQueueUrl, [order]);
 * await running.watermark(order.placedAt + 3_600_000);
 * expect(await running.results()).toHaveLength(1);
 * await running.stop();
 */
export async function startJoin<Left, Right, Value>(
  join: Join<Left, Right, Value>,
  options: StartJoinOptions,
): Promise<RunningJoin<Value>> {
  if (!isJoin(join))
    throw new DefinitionError('startJoin needs a finished join. End the definition with .apply() or .process().');
  checkOptions(options, 'startJoin', "{ endpoint: 'http://127.0.0.1:4566' }", OPTION_NAMES);
  const { keyGroups = DEFAULT_SETTINGS.keyGroups } = options;
  checkKeyGroups(keyGroups);
  for (const name of ['fifoInputs', 'fifoResults'] as const)
    if (options[name] !== undefined) checkBoolean(options[name], `startJoin: ${name}`);
  const feeders = feedersOf(join, options, FEEDERS, 'startJoin');
  const firsts = [...new Set(SIDES.flatMap((side) => feeders[side] ?? []))];
  const followers: OutputQueue[] = [];
  const stopping = new AbortController();
  const patience = {
    ms: toNonNegativeMilliseconds(options.patience ?? '10s', 'startJoin: patience'),
    signal: stopping.signal,
  };

  const resources = await Resources.create(options);
  const { queues } = resources;
  const warnings: string[] = [];
  const onWarning = (warning: string): void => void warnings.push(warning);
  // Followers ask for the watermark when the test moves time, so only results are sent to them.
  const host = (): HostedJoin =>
    new HostedJoin(join, {
      ports: { ...withFollowers(resources.newPorts(), followers), followers: undefined },
      inputs: queues,
      settings: { keyGroups },
      onWarning,
    });
  let hosted: HostedJoin;
  try {
    hosted = host();
  } catch (error) {
    await resources.remove();
    throw error;
  }

  const inTurn = takingTurns();
  const call = <T>(task: () => Promise<T>): Promise<T> =>
    stopping.signal.aborted
      ? Promise.reject(new UserError('This join has been stopped. Call startJoin again, or use reset() between tests.'))
      : inTurn(task);
  const flushThen = (onFirst: (first: RunningJoin) => Promise<void>, next?: () => Promise<void>): Promise<void> =>
    call(async () => {
      for (const { running } of firsts) await onFirst(running);
      for (const side of SIDES) await untilEmpty(queues[side], patience, () => hosted.ingest(side));
      await hosted.fireDue();
      await next?.();
    });
  const end = (): Promise<void> =>
    flushThen(
      (first) => first.end(),
      () => hosted.end(),
    );
  const advanceTo = async (time: number): Promise<void> =>
    hosted.advanceTo(Math.min(time, ...(await Promise.all(firsts.map((first) => first.resultsWatermark())))));
  const feeds = SIDES.flatMap((side) => (feeders[side] ? { ...feeders[side], queue: resources.feed(side) } : []));
  for (const feed of feeds) feed.followers.push(feed.queue);

  const running: RunningJoin<Value> = {
    leftQueueUrl: queues.left.url,
    rightQueueUrl: queues.right.url,
    resultsQueueUrl: queues.results.url,
    lateQueueUrl: queues.late.url,
    rejectedQueueUrl: queues.rejected.url,
    tableName: resources.tableName,
    warnings,
    flush: () => flushThen((first) => first.flush()),
    async watermark(time) {
      if (time === Infinity) return end();
      const line = readTestTime(time, 'startJoin: the watermark', onWarning);
      return flushThen(
        (first) => first.watermark(line),
        () => advanceTo(line),
      );
    },
    end,
    results: () =>
      call(async () => {
        await untilUndelayed(queues.results, patience);
        return takeResults<Value>(queues.results);
      }),
    late: () => call(() => takeSideRecords<LateRecord>(queues.late)),
    rejected: () => call(() => takeSideRecords<RejectedRecord>(queues.rejected)),
    reset: () =>
      call(async () => {
        for (const first of firsts) await first.running.reset();
        hosted = host();
        warnings.length = 0;
        await resources.clearTable();
        await resources.clearQueues();
      }),
    stop() {
      stopping.abort();
      for (const feed of feeds.splice(0)) feed.followers.splice(feed.followers.indexOf(feed.queue), 1);
      return inTurn(() => resources.remove());
    },
  };
  FEEDERS.set(running, {
    join,
    running,
    followers,
    resultsWatermark: () => call(() => resultsWatermark(hosted.engine)),
  });
  return running;
}
