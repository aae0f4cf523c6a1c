import { type JoinShape, shapeChanges } from '../define/shape';
import { type Control, initialControl, readControl, replaceControl } from '../state/control';
import { IncompatibleStateError } from '../state/format';
import type { Table } from '../state/table';
import type { Engine } from './kinds/kind';

export function checkShape(stored: JoinShape, next: JoinShape): void {
  const changes = shapeChanges(stored, next);
  if (changes.length === 0) return;
  throw new IncompatibleStateError(
    `The table's state was written by a different join: ${changes.join('; ')}. Nothing was changed or lost. ` +
      'Either undo the change, or deploy the new join beside the old one under a new construct id, move the ' +
      'producers to it, and remove the old one once `streamjoin status` shows that nothing waits.',
  );
}

/** Reads the control item, recording `shape` in an empty table, and throws if the table belongs to another shape. */
export async function claimTable(table: Table, shape: JoinShape, uniqueId: () => string): Promise<Control> {
  for (;;) {
    const control = await readControl(table);
    if (control) {
      checkShape(control.shape, shape);
      return control;
    }
    const initial = initialControl(shape, uniqueId());
    if (await replaceControl(table, undefined, initial)) return initial;
  }
}

export async function openControl(engine: Engine): Promise<Control> {
  const control = await claimTable(engine.table, engine.shape, () => engine.ports.uniqueId());
  engine.lineSeen = control.line;
  return control;
}
