import { Random } from '../../lib/local/random';
import type { PlantedFault } from './planted-faults';
import { runSeed } from './run-seed';
import { type World, worldOf } from './world';

const races = ({ settings }: World) => settings.tickIntervalMs === 1000;

/** Half-deleted state gives an inner join only repeats of true results. It misleads those that report what is missing. */
const readsAbsence = ({ spec }: World) =>
  !['inner', 'semi'].includes(spec.type) && !spec.trigger && spec.window?.kind !== 'session';

/** The seeds worth trying for each fault. Skipping the others only saves time. */
const CAN_SHOW: Record<PlantedFault, (world: World) => boolean> = {
  noHold: races,
  lineBeforeHold: races,
  holdsBeforeLine: (world) => races(world) && world.spec.window?.kind !== 'global',
  deleteBeforeCommit: (world) => readsAbsence(world) && world.conditions.weakSpot === 'batchWrite',
  noDeduplication: (world) => world.spec.trigger !== undefined,
};

/** The first of the 10,000 seeds that fails with the fault planted, and passes without it. */
export async function firstSeedThatCatches(fault: PlantedFault) {
  for (let seed = 1; seed <= 10_000; seed++) {
    if (!CAN_SHOW[fault](worldOf(new Random(seed)))) continue;
    const failure = await runSeed(seed, fault).then(() => undefined, String);
    if (failure) return runSeed(seed).then(() => seed);
  }
  return undefined;
}
