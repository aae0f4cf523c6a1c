import path from 'node:path';
import { buildSync } from 'esbuild';
import { buildError, buildOptions, type Bundle, bundleOf, PACKAGE } from './build';

export interface BundlingOptions {
  /**
   * Packages to leave out of the bundle, because a layer provides them.
   * @default none
   */
  readonly externalModules?: readonly string[];
}

interface CompileOptions extends BundlingOptions {
  /** Names the code in errors. */
  readonly label: string;
  readonly minify: boolean;
}

/** A module of this package, without its extension: that is `.ts` in the repository and `.js` once installed. */
export function ownModule(name: string): string {
  return path.join(__dirname, '..', '..', name);
}

/** The SDK loads these only when the environment holds no credentials, and Lambda's always does. */
const UNUSED_ON_LAMBDA = ['ini', 'process', 'sso', 'web-identity'].map(
  (name) => `@aws-sdk/credential-provider-${name}`,
);

/** What an ES module expects of `import.meta`. Each is about the bundle. */
const IMPORT_META = {
  define: {
    'import.meta.url': '__streamjoinMeta.url',
    'import.meta.dirname': '__dirname',
    'import.meta.filename': '__filename',
  },
  banner: { js: 'var __streamjoinMeta={url:require("node:url").pathToFileURL(__filename).href};' },
};

/** Bundles `source` and all that it imports as it would be deployed: CommonJS that needs no other file. */
export function compile(source: string, { label, minify, externalModules = [] }: CompileOptions): Bundle {
  const options = buildOptions({
    stdin: { contents: source, resolveDir: __dirname },
    format: 'cjs',
    target: 'node20',
    minify,
    sourcemap: !minify && 'external',
    // The join and the engine that runs it must come from one copy of this package.
    alias: { [PACKAGE]: ownModule('lib/index'), [`${PACKAGE}/client`]: ownModule('lib/client/index') },
    external: [...UNUSED_ON_LAMBDA, ...externalModules],
    ...IMPORT_META,
  });
  try {
    return bundleOf(buildSync(options));
  } catch (cause) {
    throw buildError(cause, { heading: `${label} could not be bundled.\n` });
  }
}
