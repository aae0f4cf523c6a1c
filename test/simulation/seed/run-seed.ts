import assert from 'node:assert/strict';
import { SECOND } from '../../../lib/common/duration';
import { withFollowers } from '../../../lib/engine/output/followers';
import { collectWhole, memoryQueue } from '../../../lib/local/memory-queue';
import { Random } from '../../../lib/local/random';
import { SimulatedDeployment } from '../../../lib/local/simulated-deployment';
import { joinOf } from '../../support/join-spec';
import { hasRelease } from '../../support/released';
import type { History, Received } from '../oracle/history';
import { checkLateRecords, checkTransportMadeNothingLate } from '../oracle/lateness';
import { checkHoldsLast, checkLines } from '../oracle/line';
import { checkFollower, checkLiveness } from '../oracle/liveness';
import { checkRejectedInput, checkResults, distinctResults } from '../oracle/results';
import { Witness } from '../oracle/witness';
import { drain } from './drain';
import { UnreliableFunction } from './join-function';
import { produce, type Sent } from './producers';
import { CURRENT, type Handlers, makeReleasedTable, upgrading } from './upgrade';
import { type World, worldOf } from './world';

/** Errors with which the engine rightly gives up on an attempt. Any other is a bug. */
const EXPECTED_ERROR =
  /kept throttling|kept failing|took too long for this batch|Other ticks wrote first|of a key's state is not in the table/;

function notingAcknowledgements(handlers: Handlers, { acknowledgedAt }: Received, now: () => number): Handlers {
  const ingest: Handlers['ingest'] = async (engine, side, messages, deadline) => {
    const outcome = await handlers.ingest(engine, side, messages, deadline);
    for (const { messageId, body } of messages) {
      if (outcome.failedMessageIds.includes(messageId)) continue;
      for (const [, id] of body.matchAll(/"id":"(e\d+)"/g)) if (!acknowledgedAt.has(id)) acknowledgedAt.set(id, now());
    }
    return outcome;
  };
  return { ...handlers, ingest };
}

function scheduleOutage({ outage }: World, { scheduler, conditions }: SimulatedDeployment) {
  if (!outage) return;
  const before = { ...conditions };
  scheduler.at(outage.from, () => Object.assign(conditions, outage.conditions));
  scheduler.at(outage.until, () => Object.assign(conditions, before));
}

/** Runs the production engine through a world. */
async function live(world: World, random: Random): Promise<History> {
  const now = () => deployment.scheduler.now();
  const received: Received = {
    results: [],
    late: [],
    rejected: [],
    followed: [],
    stalls: [],
    acknowledgedAt: new Map(),
  };
  const witness = new Witness(world.settings.keyGroups, now);
  const { finish, failedAt } = new UnreliableFunction(world, random, () => deployment.scheduler);
  const { retryFor, concurrency } = world.calls;
  const join = joinOf(world.spec, world.streamOptions, { finish, retryFor, concurrency });
  const follower = memoryQueue(({ body }) => received.followed.push(JSON.parse(body)));
  const deployment: SimulatedDeployment = new SimulatedDeployment(join, {
    seed: random.integer(0, 2 ** 31),
    start: world.start,
    settings: world.settings,
    conditions: world.conditions,
    pollers: world.pollers,
    handlers: notingAcknowledgements(world.upgrade ? upgrading(world, random, now) : CURRENT, received, now),
    wrapServices: (ports) => witness.wrapServices(world.feedsAnother ? withFollowers(ports, [follower]) : ports),
    wrapPorts: witness.wrapPorts,
    onWork: (outcome) => outcome.type === 'tick' && received.stalls.push({ at: now(), stalledMs: outcome.stalledMs }),
    outputs: {
      results: ({ body }) => received.results.push({ ...JSON.parse(body), at: now() }),
      late: collectWhole((record) => received.late.push({ ...record, at: now() } as never)),
      rejected: collectWhole((record) => received.rejected.push({ ...record, at: now() } as never)),
    },
  });
  const { scheduler } = deployment;
  if (world.upgrade) await makeReleasedTable(world, deployment.engine);
  scheduleOutage(world, deployment);
  let sent: Sent | undefined;
  void produce(world, deployment, random).then((produced) => (sent = produced));
  while (!sent) await scheduler.run(5 * SECOND);
  // The faults go on while the last elements are judged.
  await scheduler.run(Math.max(15 * SECOND, (world.outage?.until ?? 0) - now(), (world.upgrade?.endsAt ?? 0) - now()));
  const unexpected = () => deployment.errors.find((error) => !EXPECTED_ERROR.test(String(error)));
  const closedAt = await drain(world, deployment, sent).finally(() => assert.ifError(unexpected()));
  return { ...(sent as Sent), ...received, world, witness, failedAt, closedAt };
}

async function judge(history: History) {
  const results = distinctResults(history);
  checkRejectedInput(history);
  checkLines(history);
  checkHoldsLast(history);
  checkLateRecords(history);
  checkTransportMadeNothingLate(history);
  await checkResults(history, results);
  checkLiveness(history, results);
  checkFollower(history);
  return {
    elements: history.events.length,
    results: results.length,
    late: new Set(history.late.map(({ id }) => id)).size,
    failedCalls: history.failedAt.size,
    upgrades: Number(history.world.upgrade !== undefined),
    watermarksPassedOn: history.followed.filter((message) => !('id' in message)).length,
  };
}

/** Runs one seed, and throws if any invariant breaks. Resolves to how much it did. */
export async function runSeed(seed: number) {
  const random = new Random(seed);
  const world = worldOf(random);
  if (!hasRelease) world.upgrade = undefined;
  try {
    return await judge(await live(world, random));
  } catch (error) {
    const { spec, platform, time, outage, calls, upgrade } = world;
    const outline = JSON.stringify({ spec, platform, time, outage: outage?.name, calls, upgrade });
    const replay = `npm run simulate -- --seed ${seed}`;
    throw new Error(`Seed ${seed} failed: ${(error as Error).message}\n${outline}\nReplay it with: ${replay}`, {
      cause: error,
    });
  }
}
