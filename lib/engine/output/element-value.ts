import type { StandardSchemaV1 } from '@standard-schema/spec';
import { hasLongInteger, parseExact } from '../../common/exact-json';
import type { Join } from '../../define/join';
import type { Entry } from '../../state/entry';

const stepsOf = ({ path = [] }: StandardSchemaV1.Issue): PropertyKey[] =>
  path.map((step) => (typeof step === 'object' ? step.key : step));

function describeIssue(issue: StandardSchemaV1.Issue): string {
  const field = stepsOf(issue).map(String).join('.');
  return field === '' ? issue.message : `${field}: ${issue.message}`;
}

type Tree = Record<PropertyKey, unknown>;

/** `exact`, with what lies at `path` taken from `rounded`, which has the same shape. */
function roundedAt(exact: unknown, rounded: unknown, [step, ...rest]: readonly PropertyKey[]): unknown {
  if (step === undefined || typeof exact !== 'object' || exact === null) return rounded;
  if (Object.hasOwn(exact, step))
    (exact as Tree)[step] = roundedAt((exact as Tree)[step], (rounded as Tree)[step], rest);
  return exact;
}

/** Runs a schema on the value of `json`. Where it refuses a long integer's digits, it is offered the number. */
export async function validate(schema: StandardSchemaV1, value: unknown, json: string): Promise<unknown> {
  let result = await schema['~standard'].validate(value);
  if (result.issues && hasLongInteger(json)) {
    const rounded: unknown = JSON.parse(json);
    const offer = result.issues.reduce((tree, issue) => roundedAt(tree, rounded, stepsOf(issue)), parseExact(json));
    result = await schema['~standard'].validate(offer);
    // A schema that renames its fields, or stops at its first issue, gives paths that do not lead to them all.
    const whole = result.issues && (await schema['~standard'].validate(JSON.parse(json)));
    if (whole && !whole.issues) result = whole;
  }
  if (result.issues) throw new Error(`it fails the schema: ${result.issues.map(describeIssue).join('; ')}`);
  return result.value;
}

/**
 * An entry's element, made afresh. Unless the stream maps it, the table keeps what was sent, so a schema runs again
 * here: its output may hold dates or classes that JSON would lose. Only then is it a promise.
 */
export function freshValue(join: Join, entry: Entry): unknown {
  const { schema, mapped } = join[entry.side];
  const parsed = parseExact(entry.json);
  return schema && !mapped ? validate(schema, parsed, entry.json) : parsed;
}

/** Fills in an entry's `value`, which triggers and evictors share. */
export async function loadValue(join: Join, entry: Entry): Promise<void> {
  if (entry.value === undefined) entry.value = await freshValue(join, entry);
}

export async function loadValues(join: Join, entries: readonly Entry[]): Promise<void> {
  for (const entry of entries) if (entry.value === undefined) await loadValue(join, entry);
}
