import { formatDuration } from '../common/duration';
import { bySide, type BySide, type Side, SIDES } from '../common/side';
import type { AsOfRule } from '../rules/as-of';
import type { GlobalWindows, GridWindows } from '../rules/windows/assigners';
import type { IntervalMatching, Join, JoinType } from './join';

export interface WindowShape {
  readonly kind: 'window';
  readonly assigner: GridWindows | GlobalWindows | { readonly kind: 'session'; readonly gap: number | 'per element' };
  readonly trigger?: string;
  readonly evictor?: string;
  readonly allowedLatenessMs: number;
  readonly early?: true;
}

export interface AsOfShape extends AsOfRule {
  readonly kind: 'asOf';
  readonly deletes: boolean;
}

/** All of a join that gives its stored state a meaning, as JSON. State can be read only under the shape that wrote it. */
export interface JoinShape {
  readonly matching: WindowShape | IntervalMatching | AsOfShape;
  readonly type: JoinType;
  readonly time: BySide<'event' | 'processing'>;
  readonly keyGroups: number;
  readonly condition?: true;
  /** The sides that store mapped elements. */
  readonly mapped?: readonly Side[];
  /** Calls may wait in the table for a retry. This may change on a running join. */
  readonly retries?: true;
  /** How an interval join keeps its elements, if not by key. A table keeps the layout that it was made with. */
  readonly layout?: 'packed';
}

function matchingShape(matching: Join['matching']): JoinShape['matching'] {
  if (matching.kind === 'interval') return matching;
  if (matching.kind === 'asOf') {
    const { isDelete, ...rule } = matching;
    return { ...rule, deletes: isDelete !== undefined };
  }
  const { assigner, trigger, evictor, allowedLatenessMs, early } = matching;
  return {
    kind: 'window',
    assigner:
      assigner.kind === 'session'
        ? { kind: 'session', gap: typeof assigner.gap === 'number' ? assigner.gap : 'per element' }
        : assigner,
    trigger: trigger && (trigger.name ?? 'custom'),
    evictor: evictor && (evictor.name ?? 'custom'),
    allowedLatenessMs,
    early,
  };
}

/** The time that an interval join's bounds span, counting from the element itself. */
function reachMs({ lowerMs, upperMs }: IntervalMatching): number {
  return Math.max(0, upperMs) - Math.min(0, lowerMs);
}

/** `packedUpToMs` decides the layout that a new table would get. */
export function shapeOf(join: Join, keyGroups: number, packedUpToMs = 0): JoinShape {
  const { matching, type } = join;
  const mapped = SIDES.filter((side) => join[side].mapped);
  const packs = matching.kind === 'interval' && packedUpToMs > 0 && reachMs(matching) <= packedUpToMs;
  return {
    matching: matchingShape(matching),
    type,
    time: bySide((side) => (join[side].timestamp ? 'event' : 'processing')),
    keyGroups,
    condition: join.condition && true,
    mapped: mapped.length > 0 ? mapped : undefined,
    retries: join.retryForMs === undefined ? undefined : true,
    layout: packs ? 'packed' : undefined,
  };
}

function describeAsOf({ direction, toleranceMs, exact, deletes }: AsOfShape): string {
  const within = toleranceMs === undefined ? '' : ` within ${formatDuration(toleranceMs)}`;
  return `as-of ${direction}${within}${exact ? '' : ', not exact'}${deletes ? ', with deletes' : ''}`;
}

function describeWindows(assigner: WindowShape['assigner']): string {
  if (assigner.kind === 'global') return 'global window';
  if (assigner.kind === 'session') {
    return `session gap ${typeof assigner.gap === 'number' ? formatDuration(assigner.gap) : assigner.gap}`;
  }
  if (assigner.kind === 'calendar') {
    const { unit, weekStartsOn, timeZone } = assigner;
    return `calendar ${unit}${weekStartsOn ? ` from ${weekStartsOn}` : ''} in ${timeZone}`;
  }
  const slide = assigner.kind === 'sliding' ? ` every ${formatDuration(assigner.slideMs)}` : '';
  const offset = assigner.offsetMs === 0 ? '' : ` offset ${formatDuration(assigner.offsetMs)}`;
  return `${assigner.kind} ${formatDuration(assigner.sizeMs)}${slide}${offset}`;
}

/** The windows or bounds in words, such as `tumbling 1m`. */
export function describeMatching(matching: JoinShape['matching']): string {
  if (matching.kind === 'interval')
    return `interval ${formatDuration(matching.lowerMs)} to ${formatDuration(matching.upperMs)}`;
  if (matching.kind === 'asOf') return describeAsOf(matching);
  return describeWindows(matching.assigner) + (matching.early ? ', early' : '');
}

function aspects({ matching, type, time, keyGroups, condition, mapped }: JoinShape): Record<string, string> {
  const windows = matching.kind === 'window' ? matching : undefined;
  return {
    matching: describeMatching(matching),
    trigger: windows?.trigger ?? 'the default',
    evictor: windows?.evictor ?? 'none',
    allowedLateness: formatDuration(windows?.allowedLatenessMs ?? 0),
    'join type': type,
    'on()': condition ? 'set' : 'not set',
    'map()': mapped ? `on the ${mapped.join(' and ')}` : 'not used',
    'left time': time.left,
    'right time': time.right,
    keyGroups: String(keyGroups),
  };
}

/** What stops `next` from reading the state of `stored`, in words. Empty if it can. */
export function shapeChanges(stored: JoinShape, next: JoinShape): string[] {
  const now = aspects(next);
  return Object.entries(aspects(stored))
    .filter(([aspect, was]) => now[aspect] !== was)
    .map(([aspect, was]) => `${aspect} was ${was} and is now ${now[aspect]}`);
}
