import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { DefinitionError, messageOf, show } from '../lib/common/errors';
import { isJoin, type Join } from '../lib/define/join';
import { type BundlingOptions, compile } from './compile';

type Exports = Record<string, unknown> | null | undefined;

/** Returns the absolute path. */
export function checkEntry(entry: string): string {
  const fix =
    "Give the path of a .ts, .js or .mjs file whose default export is a join, as in path.join(__dirname, 'paid.ts').";
  if (typeof entry !== 'string' || !/\.[cm]?[jt]s$/.test(entry)) {
    throw new DefinitionError(`entry is ${show(entry)}. ${fix}`);
  }
  const file = path.resolve(entry);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new DefinitionError(`${file} does not exist. ${fix}`);
  return file;
}

function withEnvironment<T>(variables: Readonly<Record<string, string>>, run: () => T): T {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    return run();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

function evaluate(file: string, code: string): Exports {
  const module = { exports: {} };
  try {
    const run = new Function('module', 'exports', 'require', '__filename', '__dirname', code);
    run(module, module.exports, createRequire(file), file, path.dirname(file));
  } catch (error) {
    throw new DefinitionError(`${file} failed to load: ${messageOf(error)}`, { cause: error });
  }
  return module.exports;
}

/** Runs a join file, at once, with the variables that its functions will have, since they may decide its windows. */
export function loadJoin(
  entry: string,
  options: BundlingOptions & { readonly environment?: Readonly<Record<string, string>> } = {},
): Join {
  const file = checkEntry(entry);
  const source = `module.exports = require(${JSON.stringify(file)});`;
  const code = compile(source, { externalModules: options.externalModules, label: file, minify: false });
  const exported = withEnvironment(options.environment ?? {}, () => evaluate(file, code));
  // An ES module that passes on compiled CommonJS has the join two defaults deep.
  const value = (exported?.default ?? exported) as Exports;
  const join = value?.default ?? value;
  if (isJoin(join)) return join;
  const named = Object.keys(exported ?? {}).find((name) => isJoin(exported![name]));
  throw new DefinitionError(
    `${file} has no default export that is a join. ` +
      (named ? `Add: export default ${named};` : 'Export what .apply() or .process() returns.'),
  );
}
