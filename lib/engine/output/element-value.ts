import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Join } from '../../define/join';
import type { Entry } from '../../state/entry';

function describeIssue({ path = [], message }: StandardSchemaV1.Issue): string {
  const field = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.');
  return field === '' ? message : `${field}: ${message}`;
}

export async function validate(schema: StandardSchemaV1, value: unknown): Promise<unknown> {
  const result = await schema['~standard'].validate(value);
  if (result.issues) throw new Error(`it fails the schema: ${result.issues.map(describeIssue).join('; ')}`);
  return result.value;
}

/**
 * An entry's element, made afresh. The table keeps what was sent, so a schema runs again here: its output may hold dates
 * or classes that JSON would lose. Only then is it a promise.
 */
export function freshValue(join: Join, entry: Entry): unknown {
  const { schema } = join[entry.side];
  const parsed: unknown = JSON.parse(entry.json);
  return schema ? validate(schema, parsed) : parsed;
}

/** Fills in an entry's `value`, which triggers and evictors share. */
export async function loadValue(join: Join, entry: Entry): Promise<void> {
  if (entry.value === undefined) entry.value = await freshValue(join, entry);
}

export async function loadValues(join: Join, entries: readonly Entry[]): Promise<void> {
  for (const entry of entries) if (entry.value === undefined) await loadValue(join, entry);
}
