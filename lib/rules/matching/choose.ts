import type { AsOfRule } from '../as-of';
import type { Bounds } from '../bounds';
import type { GlobalWindows, GridWindows } from '../windows/assigners';
import { asOfMatching } from './as-of';
import { globalMatching } from './global';
import { gridMatching } from './grid';
import { intervalMatching } from './interval';
import type { Matching, WindowOptions } from './matching';
import { sessionMatching } from './session';

type AssignerShape = GridWindows | GlobalWindows | { readonly kind: 'session'; readonly gap: number | 'per element' };

/** How a join matches, as JSON. */
export type MatchingShape =
  | (Bounds & { readonly kind: 'interval' })
  | (AsOfRule & { readonly kind: 'asOf'; readonly deletes: boolean })
  | (WindowOptions & { readonly kind: 'window'; readonly assigner: AssignerShape });

export function matchingFor(shape: MatchingShape): Matching {
  if (shape.kind === 'interval') return intervalMatching(shape);
  if (shape.kind === 'asOf') return asOfMatching(shape, shape.deletes);
  const { assigner } = shape;
  if (assigner.kind === 'global') return globalMatching(shape);
  return assigner.kind === 'session' ? sessionMatching(assigner.gap, shape) : gridMatching(assigner, shape);
}
