import { watermarkMessage } from '../../../lib';
import { DAY, HOUR } from '../../../lib/common/duration';
import { type Side, SIDES } from '../../../lib/common/side';
import type { Random } from '../../../lib/local/random';
import type { SimulatedDeployment } from '../../../lib/local/simulated-deployment';
import { readControl } from '../../../lib/state/control';
import type { Sided } from '../../support/brute-force';
import { OUT_OF_ORDERNESS_MS, UNIT_MS, type World } from './world';

/** A message, with the time that it tells: its newest timestamp, or its watermark. */
export interface SentMessage {
  side: Side;
  sentAt: number;
  newest?: number;
  mark?: number;
}

export interface Sent {
  events: (Sided & { sentAt: number })[];
  messages: SentMessage[];
  brokenBodies: string[];
}

const noise = (random: Random, length: number) =>
  Buffer.from(Uint32Array.from({ length: (length * 3) / 16 }, () => random.next() * 2 ** 32).buffer).toString('base64');

/** The wait before a message, when a share of them is `done`. No two are sent in one millisecond. */
function waitMs({ traffic, platform, stragglers }: World, done: number, random: Random): number {
  const usual = { calm: 12_000, faulty: stragglers ? 4000 : 2500, racing: 1500 }[platform];
  if (traffic === 'ramp') return random.integer(1, 1 + 3 * usual * (1 - done) ** 3);
  if (traffic === 'bursts') return random.integer(1, random.chance(0.15) ? 6 * usual : 20);
  return random.integer(1, traffic === 'silences' && random.chance(0.07) ? 12 * usual : usual);
}

/** Sends a seed's events over a few minutes of virtual time. */
export async function produce(world: World, deployment: SimulatedDeployment, random: Random): Promise<Sent> {
  const { scheduler, queues } = deployment;
  const sent: Sent = { events: [], messages: [], brokenBodies: [] };
  const keys = ['a', 'b', 'c', 'd', 'e'].slice(0, random.integer(1, 5));
  const grid = random.pick([1, UNIT_MS / 2, UNIT_MS]);
  let shift = world.time === 'replay' ? -70 * 365 * DAY : 0;

  const lineNow = async () => Math.max(0, (await readControl(deployment.engine.table))?.line ?? 0);
  const timestamp = async (side: Side) => {
    if (world.time === 'processing') return scheduler.now();
    // A side that has sent only old timestamps holds results back for as long.
    const hasBegun = sent.events.some((event) => event.side === side);
    if (hasBegun && world.hasLostDevice && random.chance(0.15)) return scheduler.now() - 23 * HOUR;
    const line = world.stragglers && random.chance(0.5) ? await lineNow() : 0;
    if (hasBegun && line)
      return (
        line +
        random.pick([
          0,
          1,
          random.integer(-8000, 0),
          random.integer(-2000, 0),
          random.integer(0, 5000),
          random.integer(0, 5000),
        ])
      );
    if (world.time === 'replay' && random.chance(0.05)) shift += random.integer(1, 1500) * DAY;
    const clock = scheduler.now() + world.aheadMs[side] + Math.min(shift, 0);
    return Math.ceil((clock - random.integer(0, OUT_OF_ORDERNESS_MS)) / grid) * grid;
  };
  const send = (side: Side, body: string, told: Partial<SentMessage>, groupId?: string) =>
    sent.messages.push({ side, sentAt: queues[side].send(body, { groupId }).sentAt, ...told });

  await scheduler.sleep(random.pick([0, 0, 60_000]));
  const total = random.integer(8, 36);
  const survivor = random.pick(SIDES);
  const stopsAfter = world.traffic === 'oneSideStops' ? random.pick([0, total / 3]) : total;
  let lastSentAt = 0;
  for (let index = 0; index < total; index++) {
    await scheduler.sleep(waitMs(world, index / total, random));
    // Stragglers need a watermark to be behind.
    if (world.stragglers && index === 3)
      for (let waits = 20; waits > 0 && !(await lineNow()); waits--) await scheduler.sleep(5000);
    const side = index < stopsAfter ? random.pick(SIDES) : survivor;
    const events: Sided[] = [];
    for (let count = random.pick([1, 1, 1, 3]); count > 0; count--) {
      const [n, gap] = [random.integer(0, 9), random.integer(1, 4) * UNIT_MS];
      const id = `e${sent.events.length}`;
      const event: Sided = { id, side, key: random.pick(keys), ts: await timestamp(side), n, gap };
      if (world.hasLargeElements && events.length === 0 && random.chance(0.05)) event.padding = noise(random, 560_000);
      events.push(event);
      sent.events.push({ ...event, sentAt: scheduler.now() });
    }
    const body = JSON.stringify(events.length === 1 ? events[0] : events);
    const told = { newest: Math.max(...events.map(({ ts }) => ts)) };
    const groupId = world.isFair ? (random.chance(0.7) ? 'noisy' : events[0].key) : undefined;
    send(side, body, told, groupId);
    if (world.hasIds && random.chance(0.15)) {
      const againAt = scheduler.now() + random.integer(1, 40_000);
      scheduler.at(againAt, () => send(side, body, told, groupId));
      lastSentAt = Math.max(lastSentAt, againAt);
    }
    if (random.chance(0.03)) sent.brokenBodies.push(queues[side].send(`broken ${index}`).body);
  }
  await scheduler.sleep(lastSentAt - scheduler.now());
  if (world.time === 'replay') {
    await scheduler.sleep(20_000);
    declareUpToDate(deployment, sent);
  }
  return sent;
}

export function declareUpToDate({ scheduler, queues }: SimulatedDeployment, { messages }: Sent): void {
  const mark = scheduler.now();
  for (const side of SIDES) messages.push({ side, sentAt: queues[side].send(watermarkMessage(mark)).sentAt, mark });
}
