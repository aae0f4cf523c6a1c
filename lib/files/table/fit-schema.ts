import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { CellValue } from './column';

/** A column's name and value. `undefined` leaves the field out. */
export type Field = readonly [name: string, value: CellValue | undefined];

async function refusedFields(schema: StandardSchemaV1, fields: readonly Field[]): Promise<Set<unknown>> {
  try {
    const row = Object.fromEntries(fields.filter(([, value]) => value !== undefined));
    const { issues = [] } = await schema['~standard'].validate(row);
    return new Set(issues.map(({ path }) => (typeof path?.[0] === 'object' ? path[0].key : path?.[0])));
  } catch {
    // The engine runs the schema again, and reports this with the row.
    return new Set();
  }
}

/**
 * A table has no types, so a schema has the last word on them: where it refuses the number 42 it is offered `'42'`, and
 * where it refuses null it is offered no field, and then the cell's text.
 */
export async function fitSchema(
  schema: StandardSchemaV1,
  typed: readonly Field[],
  cells: readonly string[],
): Promise<readonly Field[]> {
  let fields = typed;
  let refused = await refusedFields(schema, fields);
  for (const omitsNull of [true, false]) {
    if (refused.size === 0) break;
    const offer = fields.map(([name, value], at): Field => {
      if (!refused.has(name)) return [name, value];
      return [name, value === null && omitsNull ? undefined : cells[at]];
    });
    const stillRefused = await refusedFields(schema, offer);
    // Where neither form passes, the error should speak of the first.
    fields = offer.map((field, at) => (stillRefused.has(field[0]) ? fields[at]! : field));
    refused = stillRefused;
  }
  return fields;
}
