import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { build, type Plugin } from 'esbuild';

export const ROOT = path.join(__dirname, '..', '..');

/** A change to one source file, made only in a bundle. */
export interface Edit {
  file: string;
  text: string;
  replacement: string;
}

/** The file with the edit made. It throws unless the text is there exactly once. */
export function edited({ file, text, replacement }: Edit): string {
  const pieces = readFileSync(path.join(ROOT, file), 'utf8').split(text);
  if (pieces.length === 2) return pieces.join(replacement);
  throw new Error(`${file} has this text ${pieces.length - 1} times, so mend the planted fault that needs it: ${text}`);
}

/** No seed's code hangs, and the thread that would stop it is slow to start and runs on the machine's clock. */
const NO_WATCHDOG: Edit = { file: 'lib/engine/calls/time-limits.ts', text: 'timeout: ms, ', replacement: '' };

const editing = (edit: Edit): Plugin => ({
  name: edit.file,
  setup: (builder) =>
    builder.onLoad({ filter: new RegExp(`${path.basename(edit.file)}$`) }, (loaded) =>
      loaded.path === path.join(ROOT, edit.file) ? { contents: edited(edit), loader: 'ts' } : undefined,
    ),
});

/** Gives `use` a file of the repository as one script, which starts and runs faster than its sources under tsx. */
export async function withBundle<T>(entry: string, edit: Edit | undefined, use: (script: string) => Promise<T>) {
  // From here it finds the packages, and is as far below the root as the sources that ask for `__dirname`.
  const folder = mkdtempSync(path.join(ROOT, 'node_modules', '.simulation-'));
  const outfile = path.join(folder, 'bundle.js');
  try {
    await build({
      entryPoints: [path.join(ROOT, entry)],
      outfile,
      bundle: true,
      platform: 'node',
      packages: 'external',
      logLevel: 'silent',
      plugins: [edit ?? [], NO_WATCHDOG].flat().map(editing),
    });
    return await use(outfile);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
