import { SIDES } from '../common/side';
import { BEGINNING_OF_TIME, END_OF_TIME } from '../rules/time/instant';
import { replaceControl, tickStateOf } from '../state/control';
import { openKeyStates } from '../state/key-state';
import { readLedger, revokeHold } from '../state/ledger';
import { file } from './kinds/filing';
import { wakeEntry } from './kinds/keyed/key-batch';
import type { Engine } from './kinds/kind';
import { openControl } from './open-control';
import { enqueueWork } from './output/work-queue';
import { firingLimit, firingsDue, surveyGroups } from './tick/dispatch';

// What a local run or a test does in place of waiting for the clock. Nothing deployed calls these.

/** Closes time up to `line` for ingests, and fires nothing. */
export async function raiseLine(engine: Engine, line: number): Promise<void> {
  for (;;) {
    const control = await openControl(engine);
    if (control.line >= line) return;
    if (await replaceControl(engine.table, control, { ...control, line, version: engine.ports.uniqueId() })) return;
  }
}

/** Asks for the firings that are due, and leaves the watermark where it is. Resolves to their number. */
export async function dispatchDue(engine: Engine): Promise<number> {
  const through = await firingLimit(engine, (await openControl(engine)).line);
  const firings = firingsDue(await surveyGroups(engine), through, engine.ports.clock.now());
  await enqueueWork(engine, firings);
  return firings.length;
}

/** Lets failed batches stop holding the watermark back. Their messages must have been ingested since. */
export async function revokeHolds({ table }: Engine): Promise<void> {
  for (const entry of await readLedger(table)) if (entry.held) await revokeHold(table, entry);
}

/**
 * Ends the input. `advanceTo` must tick with that line and see all the firings through. Global windows first run their
 * timers up to the newest element, since after that they get no new ones.
 */
export async function closeAllTime(engine: Engine, advanceTo: (line: number) => Promise<void>): Promise<void> {
  const { matching } = engine.join;
  if (matching.kind === 'window' && matching.assigner.kind === 'global') {
    await advanceTo(BEGINNING_OF_TIME);
    const { sides } = tickStateOf(await openControl(engine));
    await advanceTo(Math.max(...SIDES.map((side) => sides[side].time.progress.highest ?? BEGINNING_OF_TIME)));
    for (let group = 0; group < engine.settings.keyGroups; group++) {
      for await (const states of openKeyStates(engine.table, group)) {
        await file(
          engine,
          states.map(({ key, token }) => wakeEntry(key, token, END_OF_TIME)),
          { holdsElements: false },
        );
      }
    }
  }
  await advanceTo(END_OF_TIME);
}
