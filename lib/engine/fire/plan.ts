import { END_OF_TIME } from '../../rules/time/instant';
import type { Plan } from '../../state/cursor';
import { oldestSegment, readSegments, type Segment } from '../../state/segments';
import { attentionAt, type Firing, type Kind, type Step } from '../kinds/kind';
import { Paused, START } from '../resume/pace';

export interface PlannedStep extends Step {
  /** It stops short of the target. */
  readonly partial: boolean;
}

/** Their names must fit in the cursor. */
const MAX_ARRIVALS = 100;

const lastNeeded = (kind: Kind, through: number): number => kind.lastSpent?.(through) ?? through;

function stepOf(
  firing: Firing,
  plan: Plan,
  arrivals: readonly Segment[],
  partial: boolean,
  cached?: readonly Segment[],
): PlannedStep {
  const { engine, group, fence } = firing;
  return {
    number: fence.cursor.steps + 1,
    from: fence.cursor.firedThrough,
    through: plan.through,
    arrivals,
    partial,
    segments: () => cached ?? readSegments(engine.table, 'buffer', group, lastNeeded(engine.kind, plan.through)),
    noteNewSegments: () => (cached = undefined),
  };
}

/** The arrivals to take now, and how far the step may go before others must be taken. */
async function readArrivals(firing: Firing, target: number): Promise<{ taken: Segment[]; stopAt?: number }> {
  const { engine, group, fence } = firing;
  const { firedThrough } = fence.cursor;
  const taken: Segment[] = [];
  let weight = 0;
  if (!engine.kind.arrivals) return { taken };
  const { shelf, wait } = engine.kind.arrivals;
  for await (const segment of readSegments(engine.table, shelf, group, wait ? target : END_OF_TIME)) {
    if (!segment.data) {
      // Its writer may still be at work, unless the watermark has passed its hold.
      if (segment.first < target) await engine.table.deleteAll(segment.keys);
      continue;
    }
    const isFull = taken.length >= MAX_ARRIVALS || weight >= engine.settings.passBytes;
    const dueAt = wait ? Math.max(segment.first, firedThrough) : firedThrough;
    if (dueAt > firedThrough || isFull) return { taken, stopAt: dueAt };
    taken.push(segment);
    weight += segment.weight;
  }
  return { taken };
}

/** How far one pass's worth of the buffer reaches, with its segments if they are few enough to keep. */
async function survey(
  firing: Firing,
  limit: number,
): Promise<{ through: number; anyDue: boolean; segments?: Segment[] }> {
  const { engine, group, fence } = firing;
  const { kind, settings } = engine;
  const { firedThrough } = fence.cursor;
  const segments: Segment[] = [];
  let [through, firstDue, widest, weight, bytes] = [limit, Infinity, 0, 0, 0];
  for await (const segment of readSegments(engine.table, 'buffer', group, lastNeeded(kind, limit))) {
    const neededAt = kind.lastSpent ? kind.disposableAt({ ...segment, last: segment.first }) : segment.first;
    if (weight >= settings.passBytes && firstDue <= through) {
      // Segments that overlap are read whole whatever the step's length, so a shorter step would only repeat that.
      through = Math.min(through, Math.max(firstDue, kind.stepEnd(Math.max(neededAt - 1, firstDue + widest))));
      weight = -Infinity;
    }
    if (neededAt > through) break;
    segments.push(segment);
    firstDue = Math.min(firstDue, attentionAt(kind, segment, firedThrough));
    widest = Math.max(widest, segment.last - segment.first);
    weight += segment.weight;
    bytes += segment.data?.length ?? 0;
    if (bytes > settings.passBytes && weight === -Infinity) return { through, anyDue: true };
  }
  return { through, anyDue: firstDue <= through, segments };
}

/** A segment that is still in use may be due to be judged. If any is, the oldest is. */
async function oldestIsDue({ engine: { kind, table }, group, fence }: Firing, through: number): Promise<boolean> {
  const oldest = kind.lastSpent && (await oldestSegment(table, 'buffer', group));
  return oldest !== undefined && kind.dueAt(oldest, fence.cursor.firedThrough) <= through;
}

/** The step that the cursor records as begun, or else a new one towards `target`. Resolves to nothing if none is due. */
export async function nextStep(firing: Firing, target: number, maxWeight = Infinity): Promise<PlannedStep | undefined> {
  const { engine, group, fence } = firing;
  const { plan: begun, firedThrough } = fence.cursor;
  if (begun) {
    await fence.keep({});
    const arrivals: Segment[] = [];
    if (begun.inbox.length > 0) {
      for await (const segment of readSegments(engine.table, engine.kind.arrivals!.shelf, group, END_OF_TIME)) {
        if (begun.inbox.includes(segment.name) && arrivals.push(segment) === begun.inbox.length) break;
      }
    }
    return stepOf(firing, begun, arrivals, true);
  }

  const end = Math.max(firedThrough, engine.kind.stepEnd(target));
  const { taken, stopAt } = await readArrivals(firing, Math.max(firedThrough, target));
  const { through, anyDue, segments } = await survey(firing, stopAt ?? end);
  if (!anyDue && taken.length === 0 && stopAt === undefined && !(await oldestIsDue(firing, through))) return undefined;
  const weight = segments ? [...taken, ...segments].reduce((total, segment) => total + segment.weight, 0) : Infinity;
  if (weight > maxWeight) throw new Paused();
  const { passBytes, groupBytes } = engine.settings;
  const plan = {
    through,
    limits: { passBytes, groupBytes },
    inbox: taken.map(({ name }) => name),
    position: START,
    progressAt: engine.ports.clock.now(),
  };
  await fence.keep({ plan });
  return stepOf(firing, plan, taken, through < end || stopAt !== undefined, segments);
}
