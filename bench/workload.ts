import BTree from 'sorted-btree';
import { HOUR, MINUTE, SECOND } from '../lib/common/duration';
import type { Side } from '../lib/common/side';
import type { EventSource } from '../lib/cost/metered-deployment';
import { Random } from '../lib/local/random';
import type { JoinName } from './joins';

const KEYS = 100_000;
/** The other keys occur on one side only, as an order that is never paid does. */
const SHARED_KEYS = 60_000;
/** The hot keys change each minute, and take this share of the traffic that can match. */
const HOT_KEYS = 20;
const HOT_SHARE = 0.05;
const MAX_DISORDER_MS = 2 * SECOND;

export interface Reach {
  /** A planted partner comes up to this long after its left event, evenly spread. */
  readonly spreadMs: number;
  /** The results that a planted pair gives. */
  readonly perPair: number;
  /** The seconds within which a cold or a hot key matches by chance. */
  readonly coldSeconds: number;
  readonly hotSeconds: number;
}

export const intervalReach = (boundMs: number): Reach => ({
  spreadMs: boundMs,
  perPair: 1,
  coldSeconds: boundMs / SECOND,
  hotSeconds: Math.min(60, boundMs / SECOND),
});

/** Half of the planted pairs fall in two windows. */
export const earlyReach = (sizeMs: number): Reach => ({
  spreadMs: sizeMs,
  perPair: 0.5,
  coldSeconds: (0.75 * sizeMs) / SECOND,
  hotSeconds: 30,
});

const REACH: Record<JoinName, Reach> = {
  tumbling: { spreadMs: SECOND, perPair: 0.95, coldSeconds: 10, hotSeconds: 10 },
  sliding: { spreadMs: SECOND, perPair: 2.95, coldSeconds: 90, hotSeconds: 75 },
  session: { spreadMs: SECOND, perPair: 1, coldSeconds: 20, hotSeconds: 50 },
  interval: intervalReach(15 * MINUTE),
  anti: intervalReach(15 * MINUTE),
  hourInterval: intervalReach(HOUR),
  hourAnti: intervalReach(HOUR),
  early: earlyReach(15 * MINUTE),
};

export const reachOf = (join: JoinName | Reach): Reach => (typeof join === 'string' ? REACH[join] : join);

/** The share of events that must be planted pairs for about one result in two events, chance matches included. */
function pairedShare({ perPair, coldSeconds, hotSeconds }: Reach, rate: number): number {
  const chance =
    (rate / 2) * ((hotSeconds * HOT_SHARE ** 2) / HOT_KEYS + (coldSeconds * (1 - HOT_SHARE) ** 2) / SHARED_KEYS);
  return chance === 0 ? 1 : Math.min(1, (Math.sqrt(perPair ** 2 + 4 * chance) - perPair) / (2 * chance));
}

const KINDS = ['purchase', 'refund', 'renewal', 'upgrade', 'transfer'];
const REGIONS = ['us-east-1', 'us-west-2', 'eu-west-1', 'ap-south-1', 'sa-east-1'];
export const USUAL_BYTES = 127;

export interface WorkloadOptions {
  /** No event is out of order. */
  readonly ordered?: boolean;
  /** Larger events than usual are filled with random hex digits, which compress to a little over half. */
  readonly bytes?: number;
}

/** Seeded events with random ids, amounts and references. */
export function workload(join: JoinName | Reach, rate: number, options: WorkloadOptions = {}): EventSource {
  const { ordered = false, bytes = USUAL_BYTES } = options;
  const random = new Random(rate);
  const reach = reachOf(join);
  const share = pairedShare(reach, rate);
  /** The keys of the partners to come, by their times. */
  const partners = new BTree<number, number>();
  let [newest, pairsOwed] = [0, 0];

  const filling = (length: number): string =>
    Array.from({ length: length / 8 }, () => random.integer(2 ** 28, 2 ** 32 - 1).toString(16)).join('');
  const event = (side: Side, key: number, time: number): ReturnType<EventSource> => {
    const [id, , , , ref] = random.uuid().split('-');
    const fields = {
      id: `${side[0]}${id}`,
      key: `k${key}`,
      ts: ordered ? (newest = Math.max(newest, time)) : time,
      amount: random.integer(1, 99_999),
      kind: random.pick(KINDS),
      region: random.pick(REGIONS),
      ref: bytes > USUAL_BYTES ? ref + filling(bytes - USUAL_BYTES) : ref,
    };
    return { side, body: JSON.stringify(fields) };
  };
  const oneSidedKeys = (KEYS - SHARED_KEYS) / 2;

  return (now) => {
    pairsOwed += share / 2;
    const dueAt = partners.minKey() ?? Infinity;
    if (dueAt <= now) {
      const key = partners.get(dueAt)!;
      partners.delete(dueAt);
      return event('right', key, Math.max(now - MAX_DISORDER_MS, Math.floor(dueAt)));
    }
    const ts = ordered ? now : now - random.integer(0, MAX_DISORDER_MS);
    if (pairsOwed >= 1) {
      pairsOwed -= 1;
      const key = random.chance(HOT_SHARE)
        ? ((Math.floor(now / MINUTE) * HOT_KEYS) % SHARED_KEYS) + random.integer(0, HOT_KEYS - 1)
        : random.integer(0, SHARED_KEYS - 1);
      partners.set(ts + random.next() * reach.spreadMs, key);
      return event('left', key, ts);
    }
    const side = random.chance(0.5) ? 'left' : 'right';
    return event(side, SHARED_KEYS + (side === 'left' ? 0 : oneSidedKeys) + random.integer(0, oneSidedKeys - 1), ts);
  };
}
