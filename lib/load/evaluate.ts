import { Console } from 'node:console';
import { createRequire, SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import path from 'node:path';
import { runInThisContext } from 'node:vm';
import { messageOf } from '../common/errors';
import { UserError } from '../common/user-error';
import * as library from '../index';
import type { Bundle, Host } from './bundle';

const SCRIPT_NAME = 'streamjoin-bundle';

type Script = (require: NodeJS.Require, host: Host, console: Console) => Promise<void>;

/** The file and line of the user's code that threw. */
function placeOf(error: unknown, bundle: Bundle): string | undefined {
  const map = new SourceMap(JSON.parse(bundle.sourceMap) as SourceMapPayload);
  const stack = (error as Partial<Error> | undefined)?.stack ?? '';
  for (const [, line, column] of stack.matchAll(new RegExp(`${SCRIPT_NAME}:(\\d+):(\\d+)`, 'g'))) {
    const { originalSource, originalLine = 0 }: Partial<SourceMapping> = map.findEntry(+line! - 1, +column! - 1);
    if (originalSource && !originalSource.includes('node_modules')) return `${originalSource}:${originalLine + 1}`;
  }
  return undefined;
}

/** Runs a bundle and returns its exports. What it logs goes to standard error, so that it cannot mix with results. */
export async function evaluate(file: string, bundle: Bundle): Promise<Record<string, unknown>> {
  const host: Host = { library };
  try {
    const script = runInThisContext(
      `(async (require, streamjoinHost, console) => { 'use strict'; {\n${bundle.code}\n}})`,
      {
        filename: SCRIPT_NAME,
        lineOffset: -1,
      },
    ) as Script;
    await script(createRequire(path.resolve(file)), host, new Console(process.stderr));
  } catch (cause) {
    throw new UserError(`${placeOf(cause, bundle) ?? file}: ${messageOf(cause)}`, { cause });
  }
  return host.exports ?? {};
}
