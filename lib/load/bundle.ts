import { readFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import * as esbuild from 'esbuild';
import { UserError } from '../common/user-error';
import * as library from '../index';

/** A join file and its imports, as the body of an async function that takes `require` and `streamjoinHost`. */
export interface Bundle {
  readonly code: string;
  readonly sourceMap: string;
  /** The text of the user's own files, without those of packages. */
  readonly sources: readonly string[];
}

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

/** Notes the user's sources, and lets each file still find the data that lies beside it. */
function sourceFiles(sources: string[]): esbuild.Plugin {
  const load = async ({ path: file }: esbuild.OnLoadArgs): Promise<esbuild.OnLoadResult | undefined> => {
    const text = await readFile(file, 'utf8');
    if (!file.split(path.sep).includes('node_modules')) sources.push(text);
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
  };
  return { name: 'sources', setup: (build) => build.onLoad({ filter: /\.[cm]?[jt]s$/, namespace: 'file' }, load) };
}

function describeFailure({ text, location, detail }: esbuild.Message): string {
  const inner = (detail as esbuild.TransformFailure | undefined)?.errors?.[0];
  if (inner) return describeFailure(inner);
  const fix = text.startsWith('Could not resolve') ? '. Check the path, or install the package.' : '';
  return location ? `${location.file}:${location.line}:${location.column + 1}: ${text}${fix}` : text + fix;
}

export async function bundleJoin(file: string): Promise<Bundle> {
  const sources: string[] = [];
  try {
    const { outputFiles } = await esbuild.build({
      stdin: {
        contents: `import * as all from ${JSON.stringify(path.resolve(file))}; streamjoinHost.exports = all;`,
        resolveDir: process.cwd(),
      },
      absWorkingDir: process.cwd(),
      outfile: 'join.js',
      write: false,
      bundle: true,
      platform: 'node',
      // The only format that allows await at the top level.
      format: 'esm',
      target: `node${process.versions.node}`,
      supported: { 'dynamic-import': false },
      sourcemap: 'external',
      sourcesContent: false,
      logLevel: 'silent',
      plugins: [ownPackage, unbundled, sourceFiles(sources)],
    });
    const output = (extension: string): string => outputFiles.find((made) => made.path.endsWith(extension))!.text;
    return { code: output('.js'), sourceMap: output('.map'), sources };
  } catch (cause) {
    const { errors } = cause as Partial<esbuild.BuildFailure>;
    if (!errors) throw cause;
    throw new UserError(errors.slice(0, 5).map(describeFailure).join('\n'), { cause });
  } finally {
    // Its child process would otherwise hold memory for the whole run.
    await esbuild.stop();
  }
}
