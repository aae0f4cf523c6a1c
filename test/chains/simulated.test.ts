import { HOUR, MINUTE, SECOND } from '../../lib/common/duration';
import { withFollowers } from '../../lib/engine/output/followers';
import { COMMON_FAULTS } from '../../lib/local/faults';
import { memoryQueue } from '../../lib/local/memory-queue';
import type { Conditions } from '../../lib/local/simulated-conditions';
import { SimulatedDeployment } from '../../lib/local/simulated-deployment';
import { paid, shipped, trade } from './joins';

const START = Date.parse('2026-01-01T00:00:00Z');

function chainOf(seed: number, conditions: Partial<Conditions>) {
  const deploy = (join, wrapServices?) => {
    const received = { results: [], late: [], rejected: [] } as Record<string, never[]>;
    const into =
      (name: string) =>
      ({ body }) =>
        received[name].push(JSON.parse(body) as never);
    const outputs = { results: into('results'), late: into('late'), rejected: into('rejected') };
    const stalls: number[] = [];
    const onWork = (outcome) => stalls.push(outcome.stalledMs ?? 0);
    const options = { seed, start: START, outputs, conditions, wrapServices, pollers: 1, settings: { keyGroups: 2 } };
    return Object.assign(new SimulatedDeployment(join, { ...options, onWork }), { received, stalls });
  };
  const second = deploy(shipped);
  const feed = memoryQueue(({ body }) => second.queues.left.send(body));
  const first = deploy(paid, (ports) => withFollowers(ports, [feed]));
  return { first, second };
}

const FAULTY = { faults: { ingest: COMMON_FAULTS, watermark: COMMON_FAULTS }, sparedUntilHold: true };

test.each<[string, Partial<Conditions>, Partial<Conditions>]>([
  ['its table is down', { ticksFail: true, deathsBeforeHold: 1 }, {}],
  ['its ingests are stopped, among other faults', { ingestStopped: true }, FAULTY],
  ['its results queue is down', { queuesDown: ['results'] }, {}],
])(
  'a chain of two outer joins has nothing late through an hour in which the first is out: %s',
  async (_name, outage, always) => {
    const { first, second } = chainOf(Number(process.env.SEED ?? 1), always);
    const { orders, payments, shipments, expected } = trade(START, 40, 2 * MINUTE);
    const producers = [
      [first, 'left', orders],
      [first, 'right', payments],
      [second, 'right', shipments],
    ] as const;
    for (const [{ scheduler, queues }, side, events] of producers)
      for (const event of events) scheduler.at(event.at, () => queues[side].send(JSON.stringify(event)));
    const healthy = { ...first.conditions };
    first.scheduler.at(START + 15 * MINUTE, () => Object.assign(first.conditions, outage));
    first.scheduler.at(START + 15 * MINUTE + HOUR, () => Object.assign(first.conditions, healthy));

    const values = () => [...new Map(second.received.results.map(({ id, value }) => [id, value])).values()].sort();
    while (first.scheduler.now() < START + 3 * HOUR && values().length < expected.length)
      for (const { scheduler } of [first, second]) await scheduler.run(2 * SECOND);

    expect([values(), first.received.late, second.received.late, second.received.rejected]).toEqual([
      expected,
      [],
      [],
      [],
    ]);
    expect(first.received.results.filter(({ value }) => value === undefined)).toEqual([]);
  },
);

test('a second join that has been sent nothing but watermarks is not stalled', async () => {
  const { first, second } = chainOf(1, {});
  first.queues.right.send(JSON.stringify({ order: 'unknown', at: START }));
  while (first.scheduler.now() < START + 20 * MINUTE)
    for (const { scheduler } of [first, second]) await scheduler.run(5 * SECOND);
  expect(second.stalls.length).toBeGreaterThan(20);
  expect(Math.max(...second.stalls)).toBeLessThan(2 * MINUTE);
});
