import { MINUTE, SECOND } from '../lib/common/duration';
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

/** For each join: the results that a planted pair gives, and the seconds within which a cold or hot key matches by chance. */
const REACH: Record<JoinName, { perPair: number; coldSeconds: number; hotSeconds: number }> = {
  tumbling: { perPair: 0.95, coldSeconds: 10, hotSeconds: 10 },
  sliding: { perPair: 2.95, coldSeconds: 90, hotSeconds: 75 },
  session: { perPair: 1, coldSeconds: 20, hotSeconds: 50 },
  interval: { perPair: 1, coldSeconds: 900, hotSeconds: 30 },
};

/** The share of events that must be planted pairs for about one result in two events, chance matches included. */
function pairedShare(join: JoinName, rate: number): number {
  const { perPair, coldSeconds, hotSeconds } = REACH[join];
  const chance =
    (rate / 2) * ((hotSeconds * HOT_SHARE ** 2) / HOT_KEYS + (coldSeconds * (1 - HOT_SHARE) ** 2) / SHARED_KEYS);
  return chance === 0 ? 1 : Math.min(1, (Math.sqrt(perPair ** 2 + 4 * chance) - perPair) / (2 * chance));
}

const KINDS = ['purchase', 'refund', 'renewal', 'upgrade', 'transfer'];
const REGIONS = ['us-east-1', 'us-west-2', 'eu-west-1', 'ap-south-1', 'sa-east-1'];

/** Seeded events of about 128 bytes, with random ids, amounts and references. `ordered` ones are never out of order. */
export function workload(join: JoinName, rate: number, ordered = false): EventSource {
  const random = new Random(rate);
  const share = pairedShare(join, rate);
  let partner: { key: number; ts: number } | undefined;
  let newest = 0;

  const event = (side: Side, key: number, time: number): ReturnType<EventSource> => {
    const [id, , , , ref] = random.uuid().split('-');
    const ts = ordered ? (newest = Math.max(newest, time)) : time;
    const fields = {
      id: `${side[0]}${id}`,
      key: `k${key}`,
      ts,
      amount: random.integer(1, 99_999),
      kind: random.pick(KINDS),
      region: random.pick(REGIONS),
      ref,
    };
    return { side, body: JSON.stringify(fields) };
  };
  const oneSidedKeys = (KEYS - SHARED_KEYS) / 2;

  return (now) => {
    if (partner) {
      const { key, ts } = partner;
      partner = undefined;
      return event('right', key, Math.max(now - MAX_DISORDER_MS, Math.min(now, ts + random.integer(0, SECOND))));
    }
    const ts = ordered ? now : now - random.integer(0, MAX_DISORDER_MS);
    // A pair is two events.
    if (random.chance(share / (2 - share))) {
      const firstHot = (Math.floor(now / MINUTE) * HOT_KEYS) % SHARED_KEYS;
      partner = {
        key: random.chance(HOT_SHARE) ? firstHot + random.integer(0, HOT_KEYS - 1) : random.integer(0, SHARED_KEYS - 1),
        ts,
      };
      return event('left', partner.key, ts);
    }
    const side = random.chance(0.5) ? 'left' : 'right';
    return event(side, SHARED_KEYS + (side === 'left' ? 0 : oneSidedKeys) + random.integer(0, oneSidedKeys - 1), ts);
  };
}
