import { formatDuration } from '../common/duration';
import { bySide, type BySide, type Side, SIDES } from '../common/side';
import { matchingFor, type MatchingShape } from '../rules/matching/choose';
import type { Matching } from '../rules/matching/matching';
import type { Join, JoinType } from './join';

/** All of a join that gives its stored state a meaning, as JSON. State can be read only under the shape that wrote it. */
export interface JoinShape {
  readonly matching: MatchingShape;
  readonly type: JoinType;
  readonly time: BySide<'event' | 'processing'>;
  readonly keyGroups: number;
  readonly condition?: true;
  /** The sides that store mapped elements. */
  readonly mapped?: readonly Side[];
  /** The sides that are another join's results. */
  readonly chained?: readonly Side[];
  /** Calls may wait in the table for a retry. This may change on a running join. */
  readonly retries?: true;
  /** How an interval join keeps its elements, if not by key. A table keeps the layout that it was made with. */
  readonly layout?: 'packed';
}

function matchingShape(matching: Join['matching']): MatchingShape {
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

export const matchingOf = (join: Join): Matching => matchingFor(matchingShape(join.matching));

function sidesWhere(holds: (side: Side) => unknown): Side[] | undefined {
  return SIDES.some(holds) ? SIDES.filter(holds) : undefined;
}

/** `packedUpToMs` decides the layout that a new table would get. */
export function shapeOf(join: Join, keyGroups: number, packedUpToMs = 0): JoinShape {
  const { matching, type } = join;
  const packs = matching.kind === 'interval' && packedUpToMs > 0 && matchingOf(join).stayMs <= packedUpToMs;
  return {
    matching: matchingShape(matching),
    type,
    time: bySide((side) => (join[side].timestamp ? 'event' : 'processing')),
    keyGroups,
    condition: join.condition && true,
    mapped: sidesWhere((side) => join[side].mapped),
    chained: sidesWhere((side) => join[side].upstream !== undefined),
    retries: join.retryForMs === undefined ? undefined : true,
    layout: packs ? 'packed' : undefined,
  };
}

function aspects({ matching, type, time, keyGroups, condition, mapped, chained }: JoinShape): Record<string, string> {
  const { name, windows } = matchingFor(matching);
  const where = (sides?: readonly Side[]): string => (sides ? `on the ${sides.join(' and ')}` : 'not used');
  return {
    matching: name,
    trigger: windows?.trigger ?? 'the default',
    evictor: windows?.evictor ?? 'none',
    allowedLateness: formatDuration(windows?.allowedLatenessMs ?? 0),
    'join type': type,
    'on()': condition ? 'set' : 'not set',
    'map()': where(mapped),
    'resultsOf()': where(chained),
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
