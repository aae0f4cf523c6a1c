import { show } from '../common/errors';
import { UserError } from '../common/user-error';
import { isJoin, type Join } from '../define/join';

/** A method of each unfinished step of a definition, and what comes next. */
const NEXT_STEPS = {
  apply: '.apply((left, right) => ...)',
  between: '.between(lower, upper)',
  intervalJoin: '.intervalJoin(other.keyBy(...))',
  window: '.window(...)',
  equalTo: '.equalTo(...)',
  where: '.where(...)',
  keyBy: '.join(other) or .keyBy(...)',
};

function whyNotAJoin(value: unknown, exports: Record<string, unknown>): string {
  const named = Object.keys(exports).find((name) => isJoin(exports[name]));
  if (named) return `has no default export that is a join. Add: export default ${named};`;
  if (typeof value === 'function')
    return 'exports a function by default. Call it, and export the join that it returns.';
  const fix = 'Export what .apply() or .process() returns.';
  const step = Object.entries(NEXT_STEPS).find(([method]) => method in Object(value));
  if (step) return `exports an unfinished join. Go on with ${step[1]}. ${fix}`;
  if (value instanceof Promise) return `exports a promise by default, which CDK cannot wait for. ${fix}`;
  if (value === undefined || (show(value) === '{}' && Object.keys(value as object).length === 0)) {
    return 'has no default export. End it with: export default left.join(right)...apply(...);';
  }
  return `exports ${show(value)} by default, which is not a join. ${fix}`;
}

/** The join that a file exports by default, given that export and all of the file's. */
export function exportedJoin(file: string, byDefault: unknown, exports: unknown): Join {
  // CommonJS that was compiled from an ES module keeps its default one level down.
  const value = (byDefault as { default?: unknown } | null | undefined)?.default ?? byDefault;
  if (isJoin(value)) return value;
  throw new UserError(`${file} ${whyNotAJoin(value, Object(exports) as Record<string, unknown>)}`);
}
