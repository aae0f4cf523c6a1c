import { Console } from 'node:console';
import { createRequire, SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import path from 'node:path';
import { messageOf } from '../common/errors';
import { UserError } from '../common/user-error';
import * as library from '../index';
import { type Bundle, isUsersFile } from './build';
import type { Host } from './bundle';
import { ownModule } from './compile';

const SCRIPT_NAME = 'streamjoin-bundle';
/** The two lines with which `Function` begins a body, and the one of the opening. */
const LINES_BEFORE_CODE = 3;

/** Calls a bundle as the body of a function, between an opening and a closing, with `scope` as its variables. */
function run(file: string, { code }: Bundle, scope: object, [opening, closing] = ['', '']): unknown {
  const variables = { require: createRequire(path.resolve(file)), ...scope };
  const body = `${opening}\n${code}\n${closing}\n//# sourceURL=${SCRIPT_NAME}`;
  return new Function(...Object.keys(variables), body)(...Object.values(variables));
}

/** The file and line of the user's code that threw. */
function placeOf(error: unknown, bundle: Bundle): string | undefined {
  const map = new SourceMap(JSON.parse(bundle.sourceMap) as SourceMapPayload);
  const stack = (error as Partial<Error> | undefined)?.stack ?? '';
  for (const [, line, column] of stack.matchAll(new RegExp(`${SCRIPT_NAME}:(\\d+):(\\d+)`, 'g'))) {
    const found: Partial<SourceMapping> = map.findEntry(+line! - 1 - LINES_BEFORE_CODE, +column! - 1);
    const { originalSource: source, originalLine = 0 } = found;
    // Linked or in its own repository, this package is under no node_modules.
    if (source && isUsersFile(source) && !path.resolve(source).startsWith(ownModule('lib/'))) {
      return `${source}:${originalLine + 1}`;
    }
  }
  return undefined;
}

/** Runs a local bundle and returns its exports. What it logs goes to standard error, so that it cannot mix with results. */
export async function evaluate(file: string, bundle: Bundle): Promise<Record<string, unknown>> {
  const host: Host = { library };
  try {
    const scope = { streamjoinHost: host, console: new Console(process.stderr) };
    await run(file, bundle, scope, ["'use strict'; return (async () => {", '})();']);
  } catch (cause) {
    throw new UserError(`${placeOf(cause, bundle) ?? file}: ${messageOf(cause)}`, { cause });
  }
  return host.exports ?? {};
}

function withEnvironment(variables: Readonly<Record<string, string>>, action: () => void): void {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    action();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

/** Runs what `compile` made, with these environment variables, and returns its exports. */
export function evaluateCompiled(file: string, bundle: Bundle, environment: Readonly<Record<string, string>>): unknown {
  const module = { exports: {} };
  try {
    const scope = { module, exports: module.exports, __filename: file, __dirname: path.dirname(file) };
    withEnvironment(environment, () => run(file, bundle, scope));
  } catch (cause) {
    const place = placeOf(cause, bundle);
    throw new UserError(`${file} failed to load: ${place ? `${place}: ` : ''}${messageOf(cause)}`, { cause });
  }
  return module.exports;
}
