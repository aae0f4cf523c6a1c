import type { Join } from '../../../lib';
import { HOUR, SECOND } from '../../../lib/common/duration';
import { Meter } from '../../../lib/cost/meter';
import { ASSUMPTIONS } from '../../../lib/cost/prices';
import { SimulatedDeployment } from '../../../lib/local/simulated-deployment';
import { countElements } from '../../../lib/state/census';
import { Observed } from './figures';
import { seededTraffic, type TrafficOptions } from './traffic';

/** The same traffic on the simulated deployment that `streamjoin cost` meters, until the table is empty again. */
export async function modelled(join: Join, options: TrafficOptions): Promise<Observed> {
  const [observed, meter, start] = [new Observed(), new Meter(), Date.UTC(2026, 0, 1)];
  const { scheduler, queues, store, errors } = new SimulatedDeployment(join, {
    seed: options.seed,
    start,
    conditions: { latencyMs: () => ASSUMPTIONS.roundTripMs / 2 },
    wrapServices: (ports) => meter.wrap(ports),
    onInvocation: (role, _durationMs, messages) => role === 'ingest' && observed.batches.push(messages),
    outputs: { results: ({ body }) => observed.addResult(body, scheduler.now()), late() {}, rejected() {} },
  });
  for (const events of seededTraffic(options, start)) {
    for (const event of events) {
      observed.sentAt.set(event.id, scheduler.now());
      queues[event.side].send(JSON.stringify(event));
    }
    await scheduler.run(SECOND);
  }
  const giveUpAt = scheduler.now() + HOUR;
  while (queues.left.size + queues.right.size + countElements(store.items()) > 0) {
    if (errors.length > 0 || scheduler.now() > giveUpAt) throw errors[0] ?? new Error('The model did not finish.');
    await scheduler.run(SECOND);
  }
  return Object.assign(observed, { readUnits: meter.usage.readUnits, writeUnits: meter.usage.writeUnits });
}
