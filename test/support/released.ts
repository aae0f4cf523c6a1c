import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';

/** The release that wrote format 1. */
const COMMIT = 'c61b20f';
const ROOT = path.join(__dirname, '..', '..');

const ENTRY = `
  export { joinOf } from './test/support/join-spec';
  export { createEngine } from './lib/engine/engine';
  export { ingest } from './lib/engine/ingest';
  export { work } from './lib/engine/work';
  export { tick } from './lib/engine/tick';
  export { claimTable } from './lib/engine/open-control';`;

/** False in a shallow clone, or outside a clone. */
export const hasRelease = spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: ROOT }).status === 0;

let loaded;

/** The released engine itself, built from the repository's history. */
export function released() {
  if (loaded) return loaded;
  const folder = mkdtempSync(path.join(tmpdir(), 'streamjoin-release-'));
  try {
    const archive = execFileSync('git', ['archive', COMMIT, 'lib', 'test/support'], { cwd: ROOT, maxBuffer: 1e8 });
    execFileSync('tar', ['-x', '-C', folder], { input: archive });
    const { outputFiles } = buildSync({
      stdin: { contents: ENTRY, resolveDir: folder },
      bundle: true,
      write: false,
      platform: 'node',
      packages: 'external',
    });
    const module = { exports: {} };
    new Function('module', 'require', outputFiles[0].text)(module, createRequire(__filename));
    return (loaded = module.exports);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
