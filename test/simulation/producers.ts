import { watermarkMessage } from '../../lib';
import { DAY } from '../../lib/common/duration';
import { SIDES } from '../../lib/common/side';
import type { Random } from '../../lib/local/random';
import type { SimulatedDeployment } from '../../lib/local/simulated-deployment';
import { readControl } from '../../lib/state/control';
import type { Sided } from '../support/brute-force';
import { OUT_OF_ORDERNESS_MS, UNIT_MS, type World } from './world';

export interface Sent {
  events: Sided[];
  brokenBodies: string[];
}

const noise = (random: Random, length: number) =>
  Buffer.from(Uint32Array.from({ length: (length * 3) / 16 }, () => random.next() * 2 ** 32).buffer).toString('base64');

/** Sends a seed's events over a minute or two of virtual time. */
export async function produce(world: World, deployment: SimulatedDeployment, random: Random): Promise<Sent> {
  const { scheduler, queues } = deployment;
  const sent: Sent = { events: [], brokenBodies: [] };
  const keys = ['a', 'b', 'c', 'd', 'e', 'f'].slice(0, random.integer(2, 6));
  const grid = random.pick([1, UNIT_MS / 2, UNIT_MS]);
  let shift = world.time === 'replay' ? -70 * 365 * DAY : 0;

  const timestamp = async () => {
    if (world.time === 'processing') return scheduler.now();
    const line =
      world.stragglers && random.chance(0.4) ? (await readControl(deployment.engine.table))?.line : undefined;
    if (line !== undefined && line > 0)
      return line + random.pick([0, 1, random.integer(-8000, 0), random.integer(0, 5000), random.integer(0, 5000)]);
    if (world.time === 'replay' && random.chance(0.05)) shift += random.integer(1, 1500) * DAY;
    return Math.ceil((scheduler.now() + Math.min(shift, 0) - random.integer(0, OUT_OF_ORDERNESS_MS)) / grid) * grid;
  };

  // The watermark should be moving while elements still come, so the schedule gets a start on them.
  await scheduler.sleep(random.pick([0, 60_000, 60_000]));
  const longestWaitMs = world.stragglers ? 4000 : 2500;
  for (let remaining = random.integer(10, 60); remaining > 0; remaining--) {
    await scheduler.sleep(random.chance(0.05) ? random.integer(0, 30_000) : random.integer(0, longestWaitMs));
    const side = random.pick(SIDES);
    const events: Sided[] = [];
    for (let count = random.pick([1, 1, 1, 3]); count > 0; count--) {
      const [n, gap] = [random.integer(0, 9), random.integer(1, 4) * UNIT_MS];
      const event: Sided = {
        id: `e${sent.events.length}`,
        side,
        key: random.pick(keys),
        ts: await timestamp(),
        n,
        gap,
      };
      if (world.hasLargeElements && events.length === 0 && random.chance(0.05)) event.padding = noise(random, 560_000);
      events.push(event);
      sent.events.push(event);
    }
    const body = JSON.stringify(events.length === 1 ? events[0] : events);
    queues[side].send(body);
    if (world.hasIds && random.chance(0.15))
      scheduler.at(scheduler.now() + random.integer(0, 40_000), () => queues[side].send(body));
    if (random.chance(0.03)) sent.brokenBodies.push(queues[side].send(`broken ${remaining}`).body);
  }
  if (world.time === 'replay') {
    await scheduler.sleep(60_000);
    for (const side of SIDES) queues[side].send(watermarkMessage(scheduler.now()));
  }
  return sent;
}
