import type { Random } from '../../lib/local/random';
import type { Sided } from '../support/brute-force';

/** A batch of one side, or a watermark. */
export type Move = Sided[] | number;

export function randomEvents(random: Random, unit = 1, origin = 0): Sided[] {
  return Array.from({ length: random.integer(1, 36) }, (_, index) => {
    const ts = origin + (index - 12 + random.integer(-5, 5)) * unit;
    const [side, key] = [random.pick(['left', 'right'] as const), random.pick(['a', 'a', 'b'])];
    return {
      side,
      key,
      ts,
      id: `e${String(index).padStart(2, '0')}`,
      n: random.integer(0, 4),
      gap: random.integer(1, 5),
    };
  });
}

/** Batches of one side, some sent twice, and watermarks that are `overshoot` beyond the tightest that is safe. */
export function randomMoves(random: Random, events: Sided[], overshoot: () => number) {
  const moves: Move[] = [];
  let watermark = -Infinity;
  for (const [index, event] of events.entries()) {
    const batch = moves.at(-1);
    if (Array.isArray(batch) && batch[0].side === event.side && random.chance(0.6)) batch.push(event);
    else moves.push([event]);
    if (random.chance(0.15)) moves.push([random.pick(events.slice(0, index + 1))]);
    const toCome = events.slice(index + 1);
    if (toCome.length === 0 || !random.chance(0.3)) continue;
    moves.push((watermark = Math.max(watermark, Math.min(...toCome.map(({ ts }) => ts)) + overshoot())));
  }
  return moves;
}
