import type { Matching, WindowOptions } from './matching';

/** One window for each key, in which nothing misses. */
export function globalMatching(options: WindowOptions): Matching {
  return {
    name: 'global window',
    offsets: { lowerMs: -Infinity, upperMs: Infinity },
    stayMs: Infinity,
    arePartners: () => true,
    reachAmong: () => () => ({ from: -Infinity, to: Infinity }),
    isLate: () => false,
    decidedAt: () => Infinity,
    trailMs: () => Infinity,
    missVerdict: 'differentWindow',
    explainMiss: () => '',
    adviseOnMiss: () => '',
    legend: 'window',
    spans: () => [],
    windows: { ...options, countOpen: () => 1 },
  };
}
