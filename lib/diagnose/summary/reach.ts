import type { Join } from '../../define/join';
import type { Bounds } from '../../rules/bounds';
import { lastEndFor } from '../../rules/windows/assigners';

/** The furthest that a right element can be from a left one and still be its direct partner. */
export function reachOf({ matching }: Join): Bounds {
  if (matching.kind === 'interval') return matching;
  if (matching.kind === 'asOf') return { lowerMs: -Infinity, upperMs: Infinity };
  const { assigner } = matching;
  const gap = assigner.kind === 'session' && typeof assigner.gap === 'number' ? assigner.gap : Infinity;
  const span = 'sizeMs' in assigner ? assigner.sizeMs - 1 : gap;
  return { lowerMs: -span, upperMs: span };
}

/** Whether two elements of one key are within the bounds, or share a window with no help from a third. */
export function arePartners(join: Join, left: number, right: number): boolean {
  const { matching } = join;
  if (matching.kind === 'window' && 'sizeMs' in matching.assigner) {
    return lastEndFor(matching.assigner, Math.min(left, right)) > Math.max(left, right);
  }
  const { lowerMs, upperMs } = reachOf(join);
  return right - left >= lowerMs && right - left <= upperMs;
}
