import assert from 'node:assert/strict';
import { MINUTE, SECOND } from '../../lib/common/duration';
import { closeAllTime } from '../../lib/engine/manual-time';
import { tick } from '../../lib/engine/tick/tick';
import { NO_FAULTS } from '../../lib/local/faults';
import { collectWhole } from '../../lib/local/memory-queue';
import { Random } from '../../lib/local/random';
import { SimulatedDeployment } from '../../lib/local/simulated-deployment';
import { isLiveState } from '../../lib/state/census';
import { joinOf } from '../support/join-spec';
import {
  checkOneContentPerId,
  checkRejected,
  checkResults,
  checkTransportMadeNothingLate,
  type History,
} from './checks';
import { FilingSpy } from './filing-spy';
import { PLANTED_FAULTS, type PlantedFault } from './planted-faults';
import { produce, type Sent } from './producers';
import { type World, worldOf } from './world';

export interface SeedStatistics {
  elements: number;
  results: number;
  late: number;
  continuations: number;
  overtaken: number;
}

/** Errors with which the engine rightly gives up on an attempt. Any other is a bug. */
const EXPECTED_ERROR = /kept throttling|kept failing|Other ticks wrote first|of a key's state is not in the table/;

function scheduleOutage({ outage }: World, { scheduler, conditions }: SimulatedDeployment, random: Random) {
  const set = (down: boolean) => () => {
    conditions.ingestStopped = down && outage === 'stopped';
    conditions.deathsAfterHold = Number(down && outage === 'failingAfterHold');
    conditions.deathsBeforeHold = Number(down && outage === 'tableDown');
    conditions.ticksFail = down && outage === 'tableDown';
  };
  const startsAt = scheduler.now() + random.integer(0, MINUTE);
  scheduler.at(startsAt, set(true));
  scheduler.at(startsAt + random.integer(10 * SECOND, 4 * MINUTE), set(false));
}

/** Nothing stuck: once the faults stop, the schedule alone must empty the queues and the table. */
async function drain(world: World, deployment: SimulatedDeployment) {
  const { scheduler, queues, store, engine } = deployment;
  Object.assign(deployment.conditions, { faults: { ingest: NO_FAULTS, watermark: NO_FAULTS }, latencyMs: () => 1 });
  const isGlobal = world.spec.window?.kind === 'global';
  const leftovers = (keysMayStay: boolean) =>
    store
      .items()
      .filter((item) => isLiveState(item) && !(keysMayStay && /^(keys|log)#/.test(item.pk)))
      .map(({ pk, sk }) => `${pk} ${sk}`);
  const runUntilEmpty = async (keysMayStay: boolean) => {
    const isEmpty = () =>
      queues.left.size + queues.right.size + deployment.running + leftovers(keysMayStay).length === 0;
    for (let waited = 0; waited < 20 * MINUTE && !isEmpty(); waited += 7 * SECOND) await scheduler.run(7 * SECOND);
    assert.deepEqual(leftovers(keysMayStay), [], 'state is left in the table');
    assert.equal(
      queues.left.size + queues.right.size + queues.left.deadLetters.length + queues.right.deadLetters.length,
      0,
      'messages are left',
    );
  };
  // Long enough for the last repeats to be delivered.
  await scheduler.run(3 * engine.settings.settlingMs + 45 * SECOND);
  await runUntilEmpty(isGlobal);
  if (!isGlobal) return;
  await closeAllTime(engine, async (line) => {
    await tick(engine, { line });
    await runUntilEmpty(true);
  });
  await runUntilEmpty(false);
}

/** Runs the production engine through one seed's faults, and throws if any invariant breaks. */
export async function runSeed(seed: number, planted?: PlantedFault): Promise<SeedStatistics> {
  const random = new Random(seed);
  const world = worldOf(random);
  const spy = new FilingSpy(world.spec.interval !== undefined);
  const received: Pick<History, 'results' | 'late' | 'rejected'> = { results: [], late: [], rejected: [] };
  const ended = { done: 0, busy: 0, continued: 0, overtaken: 0 };
  const deployment = new SimulatedDeployment(joinOf(world.spec, world.streamOptions), {
    seed: random.integer(0, 2 ** 31),
    start: Date.parse('2026-01-01T00:00:00Z'),
    settings: { ...world.settings, ...(seed % 2 === 0 && { packedUpToMs: 0 }) },
    conditions: world.conditions,
    pollers: world.pollers,
    wrapServices: spy.wrap,
    wrapPorts: planted && PLANTED_FAULTS[planted],
    onWork: (outcome) => outcome.type === 'fire' && ended[outcome.ended]++,
    outputs: {
      results: ({ body }) => received.results.push(JSON.parse(body)),
      late: collectWhole((record) => received.late.push(record as never)),
      rejected: collectWhole((record) => received.rejected.push(record as never)),
    },
  });
  try {
    scheduleOutage(world, deployment, random);
    let sent: Sent | undefined;
    void produce(world, deployment, random).then((produced) => (sent = produced));
    while (!sent) await deployment.scheduler.run(10 * SECOND);
    await deployment.scheduler.run(MINUTE);
    await drain(world, deployment);

    assert.ifError(deployment.errors.find((error) => !EXPECTED_ERROR.test(String(error))));
    const history: History = { ...(sent as Sent), ...received, world, filed: spy.filed(), stored: spy.stored };
    checkOneContentPerId(history);
    checkRejected(history);
    checkTransportMadeNothingLate(history);
    await checkResults(history);
    return {
      elements: history.events.length,
      results: new Set(history.results.map(({ id }) => id)).size,
      late: new Set(history.late.map(({ id }) => id)).size,
      continuations: ended.continued,
      overtaken: ended.overtaken,
    };
  } catch (error) {
    const replay = `npm run simulate -- --seed ${seed}${planted ? ` --plant ${planted}` : ''}`;
    throw new Error(
      `Seed ${seed} failed. Replay it with: ${replay}\n${JSON.stringify(world.spec)}\n${(error as Error).message}`,
      { cause: error },
    );
  }
}
