import { type JoinShape, shapeChanges } from '../define/shape';
import { type Control, initialControl, readControl, replaceControl } from '../state/control';
import { formatFor, IncompatibleStateError } from '../state/format';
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

/** Reads the control item, and sets the engine to the table's layout. */
export async function openControl(engine: Engine): Promise<Control> {
  const { table, shape, ports } = engine;
  for (;;) {
    const control = await claimTable(table, shape, () => ports.uniqueId());
    // Not the guard's job, since a deployment that then failed could not roll back.
    const format = formatFor({ ...shape, layout: control.shape.layout });
    if (format > control.format) {
      await replaceControl(table, control, { ...control, format, version: ports.uniqueId() });
      continue;
    }
    engine.adoptLayout(control.shape.layout);
    engine.lineSeen = control.line;
    return control;
  }
}
