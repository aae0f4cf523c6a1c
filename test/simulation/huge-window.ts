import { rowMessage, runLocally } from '../../lib/local/run';
import { joinOf } from '../support/join-spec';

/**
 * Fires one window of `size` elements, in which each left element has exactly one partner: either every key has one
 * pair, or one key has all but one of the elements on its left.
 */
export async function hugeWindow(shape: 'many keys' | 'one key', size: number) {
  const now = Date.parse('2026-01-01T00:00:00Z');
  const rightSize = shape === 'one key' ? 1 : size / 2;
  function* rows(count: number) {
    for (let from = 0; from < count; from += 1000) {
      yield Array.from({ length: Math.min(1000, count - from) }, (_, offset) => {
        const n = from + offset;
        const event = {
          id: `e${n}`,
          key: shape === 'one key' ? 'hot' : `k${n}`,
          ts: (n * 7919) % 10_000,
          padding: `${n}`.repeat(12),
        };
        return rowMessage(n, JSON.stringify(event), now);
      });
    }
  }
  let [results, others] = [0, 0];
  await runLocally(joinOf({ type: 'inner', window: { kind: 'tumbling', size: 10_000 } }), {
    inputs: { left: rows(size - rightSize), right: rows(rightSize) },
    now,
    replay: false,
    onResult: () => results++,
    onLate: () => others++,
    onRejected: () => others++,
  });
  return { results, expected: size - rightSize, others };
}
