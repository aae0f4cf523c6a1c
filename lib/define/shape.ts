import { formatDuration } from '../common/duration';
import { bySide, type BySide } from '../common/side';
import type { AlignedWindows, GlobalWindows } from '../rules/windows/assigners';
import type { IntervalMatching, Join, JoinType } from './join';

export interface WindowShape {
  readonly kind: 'window';
  readonly assigner:
    AlignedWindows | GlobalWindows | { readonly kind: 'session'; readonly gap: number | 'per element' };
  readonly trigger?: string;
  readonly evictor?: string;
  readonly allowedLatenessMs: number;
}

/** All of a join that gives its stored state a meaning, as JSON. State can be read only under the shape that wrote it. */
export interface JoinShape {
  readonly matching: WindowShape | IntervalMatching;
  readonly type: JoinType;
  readonly time: BySide<'event' | 'processing'>;
  readonly keyGroups: number;
}

export function shapeOf(join: Join, keyGroups: number): JoinShape {
  const { matching, type } = join;
  const time = bySide((side) => (join[side].timestamp ? 'event' : 'processing'));
  if (matching.kind === 'interval') return { matching, type, time, keyGroups };
  const { assigner, trigger, evictor, allowedLatenessMs } = matching;
  return {
    matching: {
      kind: 'window',
      assigner:
        assigner.kind === 'session'
          ? { kind: 'session', gap: typeof assigner.gap === 'number' ? assigner.gap : 'per element' }
          : assigner,
      trigger: trigger && (trigger.name ?? 'custom'),
      evictor: evictor && (evictor.name ?? 'custom'),
      allowedLatenessMs,
    },
    type,
    time,
    keyGroups,
  };
}

/** The windows or bounds in words, such as `tumbling 1m`. */
export function describeMatching(matching: JoinShape['matching']): string {
  if (matching.kind === 'interval')
    return `interval ${formatDuration(matching.lowerMs)} to ${formatDuration(matching.upperMs)}`;
  const { assigner } = matching;
  if (assigner.kind === 'global') return 'global window';
  if (assigner.kind === 'session') {
    return `session gap ${typeof assigner.gap === 'number' ? formatDuration(assigner.gap) : assigner.gap}`;
  }
  const slide = assigner.kind === 'sliding' ? ` every ${formatDuration(assigner.slideMs)}` : '';
  const offset = assigner.offsetMs === 0 ? '' : ` offset ${formatDuration(assigner.offsetMs)}`;
  return `${assigner.kind} ${formatDuration(assigner.sizeMs)}${slide}${offset}`;
}

function aspects({ matching, type, time, keyGroups }: JoinShape): Record<string, string> {
  const windows = matching.kind === 'window' ? matching : undefined;
  return {
    matching: describeMatching(matching),
    trigger: windows?.trigger ?? 'the default',
    evictor: windows?.evictor ?? 'none',
    allowedLateness: formatDuration(windows?.allowedLatenessMs ?? 0),
    'join type': type,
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
