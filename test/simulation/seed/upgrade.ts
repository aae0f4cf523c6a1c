import { ingest } from '../../../lib/engine/ingest/receive';
import type { Engine } from '../../../lib/engine/kinds/kind';
import { work } from '../../../lib/engine/work';
import type { Random } from '../../../lib/local/random';
import type { SimulationOptions } from '../../../lib/local/simulated-deployment';
import { released } from '../../support/released';
import type { World } from './world';

export type Handlers = NonNullable<SimulationOptions['handlers']>;

export const CURRENT: Handlers = { ingest, work };

const releasedEngine = ({ spec, streamOptions }: World, { ports, settings }: Engine) =>
  released().createEngine(released().joinOf(spec, streamOptions), ports, settings);

export async function makeReleasedTable(world: World, engine: Engine): Promise<void> {
  const { table, shape } = releasedEngine(world, engine);
  await released().claimTable(table, shape, engine.ports.uniqueId);
}

/** Runs each invocation on the last release or on this code, as the upgrade stands. */
export function upgrading(world: World, random: Random, now: () => number): Handlers {
  const { beginsAt, endsAt } = world.upgrade!;
  const twins = new WeakMap<Engine, unknown>();
  const either =
    (name: keyof Handlers) =>
    async (engine: Engine, ...rest: unknown[]) => {
      const isOld = now() < beginsAt || (now() < endsAt && random.chance(0.5));
      if (!isOld) return Reflect.apply(CURRENT[name], undefined, [engine, ...rest]);
      if (!twins.has(engine)) twins.set(engine, releasedEngine(world, engine));
      return { fired: [], ...(await released()[name](twins.get(engine), ...rest)) };
    };
  return { ingest: either('ingest'), work: either('work') };
}
