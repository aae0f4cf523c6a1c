import { formatDuration } from '../../common/duration';
import { type Bounds, partnerRange, settledAt } from '../bounds';
import type { Matching, Miss } from './matching';

export function intervalMatching(bounds: Bounds): Matching {
  const { lowerMs, upperMs } = bounds;
  const wider = ({ offsetMs, missMs }: Miss): string =>
    `${formatDuration(missMs)} outside the bound. ` +
    `between('${formatDuration(Math.min(lowerMs, offsetMs))}', '${formatDuration(Math.max(upperMs, offsetMs))}')`;
  return {
    name: `interval ${formatDuration(lowerMs)} to ${formatDuration(upperMs)}`,
    offsets: bounds,
    stayMs: Math.max(0, upperMs) - Math.min(0, lowerMs),
    arePartners: (left, right) => right - left >= lowerMs && right - left <= upperMs,
    reachAmong: () => (element) => partnerRange(bounds, element.side, element.timestamp),
    isLate: ({ timestamp }, line) => timestamp < line,
    decidedAt: ({ side, timestamp }) => settledAt(bounds, side, timestamp),
    // A late element may give a result with any partner that is still kept.
    trailMs: (type) => (type === 'inner' ? 0 : Math.max(0, upperMs) - (type === 'anti' ? 0 : Math.min(0, lowerMs))),
    missVerdict: 'outsideBound',
    explainMiss: (miss) => `${wider(miss)}, inclusive, would take it.`,
    adviseOnMiss: (miss) => `${wider(miss)} would take it in.`,
    legend: 'bounds',
    spans: (elements) =>
      elements
        .filter(({ side }) => side === 'left')
        .map((origin) => ({ origin, ...partnerRange(bounds, 'left', origin.timestamp) })),
  };
}
