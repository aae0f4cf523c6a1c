import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileError, UserError } from '../common/user-error';
import type { Join } from '../define/join';
import { JOIN_FILE_NAME } from './build';
import { bundleLocally } from './bundle';
import { type BundlingOptions, compile } from './compile';
import { evaluate, evaluateCompiled } from './evaluate';
import { exportedJoin } from './exported-join';

export interface LoadedJoin {
  readonly join: Join;
  /** The text of the join file and of the user's code that it imports. A table's headers are matched against it. */
  readonly sources: readonly string[];
}

export interface LoadedFile extends LoadedJoin {
  /** The absolute paths of the join file and of the user's files that it imports, JSON included. */
  readonly files: readonly string[];
}

export interface DeployedOptions extends BundlingOptions {
  /** Set while the file runs, since they may decide its windows. */
  readonly environment?: Readonly<Record<string, string>>;
}

function checkFile(file: string): void {
  try {
    if (statSync(file).isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
  } catch (error) {
    throw fileError('read', file, error);
  }
  if (!JOIN_FILE_NAME.test(file)) {
    throw new UserError(`${file} is not a join file. Give a .ts, .js or .mjs file whose default export is a join.`);
  }
}

/**
 * Loads a TypeScript or JavaScript file, an ES module or CommonJS, whose default export is a join. Each call reads and
 * runs it afresh.
 */
export async function loadJoin(file: string): Promise<LoadedFile> {
  checkFile(file);
  const bundle = await bundleLocally(file);
  const { files } = bundle;
  const sources = files.filter((name) => JOIN_FILE_NAME.test(name)).map((name) => readFileSync(name, 'utf8'));
  const exports = await evaluate(file, bundle);
  return { join: exportedJoin(file, await exports.default, exports), sources, files };
}

/** Loads a join file as Lambda would, and without waiting, which a construct cannot do. So it may not await. */
export function loadJoinAsDeployed(file: string, { externalModules, environment = {} }: DeployedOptions = {}): Join {
  checkFile(file);
  const source = `module.exports = require(${JSON.stringify(path.resolve(file))});`;
  const bundle = compile(source, { externalModules, label: file, minify: false });
  const exports = evaluateCompiled(file, bundle, environment) as { default?: unknown; __esModule?: true } | undefined;
  return exportedJoin(file, exports?.__esModule ? exports.default : (exports?.default ?? exports), exports);
}
