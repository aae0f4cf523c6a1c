import type { Cursor, CursorName, StoredCursor } from '../../state/cursor';
import type { Segment } from '../../state/segments';
import { Trial } from '../calls/trial';
import { startInvocation } from '../invocation';
import { checkpoint } from '../kinds/checkpoint';
import type { Engine, Firing, Step } from '../kinds/kind';
import { openControl } from '../open-control';
import type { OutputCounts } from '../output/outbox';
import { enqueueWork } from '../output/work-queue';
import { Fence, Overtaken } from '../resume/fence';
import { Paused } from '../resume/pace';
import { nextStep } from './plan';

export interface FireOutcome extends OutputCounts {
  readonly type: 'fire';
  readonly group: number;
  /** `'busy'` and `'overtaken'` mean that another invocation has the group. */
  readonly ended: 'done' | 'continued' | 'busy' | 'overtaken';
  readonly warning?: string;
}

/** Segments of this weight are deleted in about a second. */
const SWEEP_WEIGHT = 2_000_000;

/** Sends all of a step's results, or records how far it came. */
async function runStep(firing: Firing, step: Step): Promise<Partial<Cursor> | void> {
  const { engine, fence, pace, outbox } = firing;
  pace.resume(fence.cursor.plan!.position);
  try {
    const change = await engine.kind.run(firing, step);
    await outbox.flush();
    return change;
  } catch (error) {
    if (error instanceof Paused) await checkpoint(firing, pace.positionAt(error), 'leave');
    throw error;
  }
}

/** Moves the cursor past the step, and only then deletes what the step was the last to need. */
async function commitAndSweep(firing: Firing, step: Step, change: Partial<Cursor> | void): Promise<void> {
  const { engine, fence, pace } = firing;
  const { kind, table } = engine;
  const committed = { ...change, firedThrough: step.through, steps: step.number, plan: undefined, probe: undefined };
  // Whoever takes the group during a long sweep would pay to delete the same items.
  await (kind.dispose ? fence.keep(committed) : fence.leave(committed));
  await table.deleteAll(step.arrivals.flatMap((segment) => segment.keys));

  let spent: Segment[] = [];
  let weight = 0;
  const sweep = async (): Promise<void> => {
    await kind.dispose?.(firing, spent);
    await table.deleteAll(spent.flatMap((segment) => segment.keys));
    [spent, weight] = [[], 0];
  };
  for await (const segment of step.segments()) {
    if (kind.disposableAt(segment) > step.through) continue;
    if (weight >= SWEEP_WEIGHT) {
      await sweep();
      pace.milestone();
    }
    spent.push(segment);
    weight += segment.weight;
  }
  await sweep();
}

/** Resolves to false if time ran out first. */
async function advance(firing: Firing, target: number, maxWeight?: number): Promise<boolean> {
  try {
    await firing.engine.kind.finishInbox?.(firing, target);
    const next = (): ReturnType<typeof nextStep> => nextStep(firing, target, maxWeight);
    for (let step = await next(); step; step = await next()) {
      const settings = { ...firing.engine.settings, ...firing.fence.cursor.plan!.limits };
      const change = await runStep({ ...firing, engine: { ...firing.engine, settings } }, step);
      await commitAndSweep(firing, step, change);
      if (!step.partial) break;
      firing.pace.milestone();
    }
    return true;
  } catch (error) {
    if (error instanceof Paused) return false;
    throw error;
  }
}

interface Lease {
  readonly group: number;
  readonly cursor: CursorName;
  readonly deadline: number;
  readonly surveyed?: StoredCursor;
}

/** Runs `task` unless another invocation holds the cursor. It resolves to false if time ran out first. */
export async function underLease(
  engine: Engine,
  { group, cursor, deadline, surveyed }: Lease,
  task: (firing: Firing) => Promise<boolean>,
): Promise<FireOutcome> {
  const invocation = startInvocation(engine, 'watermark', deadline);
  const { outbox, caller } = invocation;
  const outcome = (ended: FireOutcome['ended']): FireOutcome => ({
    type: 'fire',
    group,
    ended,
    ...outbox.counts,
    warning: outbox.warning,
  });
  const fence = await Fence.open(engine, cursor, deadline, surveyed);
  if (!fence) return outcome('busy');
  caller.trial = Trial.open(engine, fence, deadline);
  try {
    const done = await task({ ...invocation, group, fence });
    await fence.release();
    return outcome(done ? 'done' : 'continued');
  } catch (error) {
    await caller.drop();
    if (error instanceof Overtaken) return outcome('overtaken');
    // If this fails too, the lease runs out by itself.
    await fence.release().catch(() => undefined);
    throw error;
  }
}

/** For a firing that shares a tick's invocation, in which the control item and the cursor have been read. */
export interface WithinTick {
  readonly stored: StoredCursor;
  /** A heavier step is left to a continuation. */
  readonly maxWeight: number;
}

/** Takes a key group through `target`, or as far as it can by `deadline`, and then asks for a continuation. */
export async function fireGroup(
  engine: Engine,
  group: number,
  target: number,
  deadline: number,
  within?: WithinTick,
): Promise<FireOutcome> {
  if (!within) await openControl(engine);
  const lease = { group, cursor: group, deadline, surveyed: within?.stored };
  const outcome = await underLease(engine, lease, (firing) => advance(firing, target, within?.maxWeight));
  if (outcome.ended === 'continued') await enqueueWork(engine, [{ type: 'fire', group, through: target }]);
  return outcome;
}
