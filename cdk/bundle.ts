import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { type BundlingOptions, compile, ownModule } from '../lib/load/compile';
import { digest } from '../lib/state/hashing';
import { checkEntry } from './entry';

export interface BundleOptions extends BundlingOptions {
  /**
   * The bundle gets a folder of its own in here.
   * @default a new temporary folder, which is the caller's to remove
   */
  readonly outDir?: string;
}

function write(code: string, outDir = mkdtempSync(path.join(tmpdir(), 'streamjoin-'))): string {
  // CDK remembers an asset's hash by its path, so different code must have a different path.
  const folder = path.resolve(outDir, digest(code));
  mkdirSync(folder, { recursive: true });
  writeFileSync(path.join(folder, 'package.json'), '{"type":"commonjs"}\n');
  writeFileSync(path.join(folder, 'index.js'), code);
  return path.join(folder, 'index.js');
}

/**
 * Bundles a join file as it is deployed, and returns the path of the one file. That exports the Lambda handlers `left`,
 * `right` and `watermark`.
 */
export function bundleJoin(entry: string, options: BundleOptions = {}): string {
  const source = `
    import { joinHandlers } from ${JSON.stringify(ownModule('functions/handlers'))};
    const exported = require(${JSON.stringify(checkEntry(entry))});
    const value = exported.default ?? exported;
    export const { left, right, watermark } = joinHandlers(value.default ?? value);`;
  return write(compile(source, { ...options, label: entry, minify: true }).code, options.outDir);
}

let guardCode: string | undefined;

/** The guard holds none of the user's code, so nothing in a join file can stop a stack from rolling back. */
export function bundleGuard(outDir: string): string {
  const source = `
    import { guardHandler } from ${JSON.stringify(ownModule('functions/guard'))};
    export const guard = guardHandler();`;
  guardCode ??= compile(source, { label: 'The deployment guard', minify: true }).code;
  return write(guardCode, outDir);
}
