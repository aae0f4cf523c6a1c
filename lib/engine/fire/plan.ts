import type { Plan } from '../../state/cursor';
import { readSegments, type Segment } from '../../state/segments';
import { attentionAt, type Firing, type Step } from '../kinds/kind';
import { START } from '../resume/pace';

export interface PlannedStep extends Step {
  /** It stops short of the target. */
  readonly partial: boolean;
}

/** Their names must fit in the cursor. */
const MAX_STRAGGLER_SEGMENTS = 100;

function stepOf(
  firing: Firing,
  plan: Plan,
  stragglers: readonly Segment[],
  partial: boolean,
  cached?: readonly Segment[],
): PlannedStep {
  const { engine, group, fence } = firing;
  return {
    number: fence.cursor.steps + 1,
    from: fence.cursor.firedThrough,
    through: plan.through,
    stragglers,
    partial,
    segments: () => cached ?? readSegments(engine.table, 'buffer', group, plan.through),
  };
}

/** The stragglers to judge now, and how far the step may go before others must be judged. */
async function readStragglers(firing: Firing, target: number): Promise<{ taken: Segment[]; stopAt?: number }> {
  const { engine, group, fence } = firing;
  const { firedThrough } = fence.cursor;
  const taken: Segment[] = [];
  let weight = 0;
  if (engine.kind.inbox !== 'stragglers') return { taken };
  for await (const segment of readSegments(engine.table, 'inbox', group, target)) {
    if (!segment.data) {
      // Its writer may still be at work, unless the watermark has passed its hold.
      if (segment.first < target) await engine.table.deleteAll(segment.keys);
      continue;
    }
    const isFull = taken.length >= MAX_STRAGGLER_SEGMENTS || weight >= engine.settings.passBytes;
    if (segment.first > firedThrough || isFull) return { taken, stopAt: Math.max(segment.first, firedThrough) };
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
  for await (const segment of readSegments(engine.table, 'buffer', group, limit)) {
    if (weight >= settings.passBytes && firstDue <= through) {
      // Segments that overlap are read whole whatever the step's length, so a shorter step would only repeat that.
      through = Math.min(through, Math.max(firstDue, kind.stepEnd(Math.max(segment.first - 1, firstDue + widest))));
      weight = -Infinity;
    }
    if (segment.first > through) break;
    segments.push(segment);
    firstDue = Math.min(firstDue, attentionAt(kind, segment, firedThrough));
    widest = Math.max(widest, segment.last - segment.first);
    weight += segment.weight;
    bytes += segment.data?.length ?? 0;
    if (bytes > settings.passBytes && weight === -Infinity) return { through, anyDue: true };
  }
  return { through, anyDue: firstDue <= through, segments };
}

/** The step that the cursor records as begun, or else a new one towards `target`. Resolves to nothing if none is due. */
export async function nextStep(firing: Firing, target: number): Promise<PlannedStep | undefined> {
  const { engine, group, fence } = firing;
  const { plan: begun, firedThrough } = fence.cursor;
  if (begun) {
    await fence.keep({});
    const stragglers: Segment[] = [];
    if (begun.inbox.length > 0) {
      for await (const segment of readSegments(engine.table, 'inbox', group, firedThrough)) {
        if (begun.inbox.includes(segment.name)) stragglers.push(segment);
      }
    }
    return stepOf(firing, begun, stragglers, true);
  }

  const end = Math.max(firedThrough, engine.kind.stepEnd(target));
  const { taken, stopAt } = await readStragglers(firing, end);
  const { through, anyDue, segments } = await survey(firing, stopAt ?? end);
  if (!anyDue && taken.length === 0 && stopAt === undefined) return undefined;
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
