import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Join } from '../define/join';
import type { Entry } from '../state/entry';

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
 * Fills in an entry's `value`. The table keeps what was sent, so a schema runs again here: its output may hold dates
 * or classes that JSON would lose. Returns a promise only if there is something to wait for.
 */
export function loadValue(join: Join, entry: Entry): Promise<void> | undefined {
  if (entry.value !== undefined) return undefined;
  const { schema } = join[entry.side];
  const parsed: unknown = JSON.parse(entry.json);
  if (schema) return validate(schema, parsed).then((value) => void (entry.value = value));
  entry.value = parsed;
  return undefined;
}

export async function loadValues(join: Join, entries: readonly Entry[]): Promise<void> {
  for (const entry of entries) {
    const loading = loadValue(join, entry);
    if (loading) await loading;
  }
}
