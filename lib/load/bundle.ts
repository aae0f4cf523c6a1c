import { readFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import * as esbuild from 'esbuild';
import * as library from '../index';
import { buildError, buildOptions, type Bundle, bundleOf, JOIN_FILE_NAME } from './build';

/** What a bundle is given, and where it leaves the join file's exports. */
export interface Host {
  readonly library: typeof library;
  exports?: Record<string, unknown>;
}

/** The package is always this command's own copy, so a join file runs where the package is not installed. */
const ownPackage: esbuild.Plugin = {
  name: 'package',
  setup(build) {
    build.onResolve({ filter: /^serverless-stream-join$/ }, (found) => ({ path: found.path, namespace: 'package' }));
    build.onLoad({ filter: /./, namespace: 'package' }, () => ({
      contents: `export const { ${Object.keys(library).join(', ')} } = streamjoinHost.library;
        export default streamjoinHost.library;`,
    }));
  },
};

/** A function's body cannot hold import statements, so what cannot be bundled is reached through `require`. */
const unbundled: esbuild.Plugin = {
  name: 'unbundled',
  setup(build) {
    build.onResolve({ filter: /^[a-z]|\.node$/ }, ({ path: name, namespace, resolveDir }) => {
      if (namespace === 'node') return { path: name, external: true };
      if (isBuiltin(name)) return { path: name, namespace: 'node' };
      return /^\..*\.node$/.test(name) ? { path: path.resolve(resolveDir, name), namespace: 'node' } : undefined;
    });
    build.onLoad({ filter: /./, namespace: 'node' }, ({ path: name }) => ({
      contents: `module.exports = require(${JSON.stringify(name)});`,
    }));
  },
};

async function withOwnPlace({ path: file }: esbuild.OnLoadArgs): Promise<esbuild.OnLoadResult | undefined> {
  const text = await readFile(file, 'utf8');
  if (!/__dirname|__filename|import\.meta/.test(text)) return undefined;
  const meta = { url: pathToFileURL(file).href, filename: file, dirname: path.dirname(file) };
  const { code } = await esbuild.transform(text, {
    loader: file.endsWith('ts') ? 'ts' : 'js',
    sourcefile: file,
    sourcemap: 'inline',
    define: {
      __dirname: JSON.stringify(meta.dirname),
      __filename: JSON.stringify(file),
      'import.meta': JSON.stringify(meta),
    },
  });
  return { contents: code, loader: 'js' };
}

/** Lets each file still find the data that lies beside it. */
const ownPlaces: esbuild.Plugin = {
  name: 'places',
  setup: (build) => build.onLoad({ filter: JOIN_FILE_NAME, namespace: 'file' }, withOwnPlace),
};

let buildsRunning = 0;

/** Bundles a join file to run on this machine, as the body of an async function of `require` and `streamjoinHost`. */
export async function bundleLocally(file: string): Promise<Bundle> {
  const options = buildOptions({
    stdin: {
      contents: `import * as all from ${JSON.stringify(path.resolve(file))}; streamjoinHost.exports = all;`,
      resolveDir: process.cwd(),
    },
    // The only format that allows await at the top level.
    format: 'esm',
    target: `node${process.versions.node}`,
    supported: { 'dynamic-import': false },
    plugins: [ownPackage, unbundled, ownPlaces],
  });
  buildsRunning += 1;
  try {
    return bundleOf(await esbuild.build(options));
  } catch (cause) {
    throw buildError(cause, { withColumn: true });
  } finally {
    // Its child process would otherwise hold memory for the whole run.
    if (--buildsRunning === 0) await esbuild.stop();
  }
}
