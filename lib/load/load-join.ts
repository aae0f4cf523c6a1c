import { stat } from 'node:fs/promises';
import { show } from '../common/errors';
import { fileError, UserError } from '../common/user-error';
import { isJoin, type Join } from '../define/join';
import { bundleJoin } from './bundle';
import { evaluate } from './evaluate';

export interface LoadedJoin {
  readonly join: Join;
  /** The text of the join file and of the user's files that it imports. A table's headers are matched against it. */
  readonly sources: readonly string[];
}

/** A method of each unfinished step of a definition, and what comes next. */
const NEXT_STEPS = {
  apply: '.apply((left, right) => ...) or .process(...)',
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
  if (value === undefined || (show(value) === '{}' && Object.keys(value as object).length === 0)) {
    return 'has no default export. End it with: export default left.join(right)...apply(...);';
  }
  if (typeof value === 'function')
    return 'exports a function by default. Call it, and export the join that it returns.';
  const step = Object.entries(NEXT_STEPS).find(([method]) => method in Object(value));
  return step
    ? `exports an unfinished join. Go on with ${step[1]}.`
    : `exports ${show(value)} by default, which is not a join. Export what .apply() or .process() returns.`;
}

async function checkFile(file: string): Promise<void> {
  const found = await stat(file).catch((error: unknown) => Promise.reject(fileError('read', file, error)));
  if (found.isDirectory()) throw fileError('read', file, { code: 'EISDIR' });
  if (!/\.[cm]?[jt]s$/.test(file)) {
    throw new UserError(`${file} is not a join file. Give a .ts, .js or .mjs file whose default export is a join.`);
  }
}

/** Loads a TypeScript or JavaScript file, an ES module or CommonJS, whose default export is a join. */
export async function loadJoin(file: string): Promise<LoadedJoin> {
  await checkFile(file);
  const bundle = await bundleJoin(file);
  const exports = await evaluate(file, bundle);
  const exported: unknown = await exports.default;
  // CommonJS that was compiled from an ES module keeps its default one level down.
  const value = (exported as { default?: unknown } | null | undefined)?.default ?? exported;
  if (!isJoin(value)) throw new UserError(`${file} ${whyNotAJoin(value, exports)}`);
  return { join: value, sources: bundle.sources };
}
