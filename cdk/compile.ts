import path from 'node:path';
import { type BuildFailure, buildSync, type Message } from 'esbuild';
import { DefinitionError, messageOf } from '../lib/common/errors';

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
  return path.join(__dirname, '..', name);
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

function describe({ text, location }: Message): string {
  const where = location && location.file !== '<stdin>' ? `${location.file}:${location.line}: ` : '';
  if (/top-level await/i.test(text)) {
    return `${where}CDK cannot wait for a top-level await. Move it into the join function, which may be async.`;
  }
  return where + text;
}

/** Bundles `source` and all that it imports into CommonJS. It needs no lock file, project root or Docker. */
export function compile(source: string, { label, minify, externalModules = [] }: CompileOptions): string {
  try {
    const { outputFiles } = buildSync({
      stdin: { contents: source, resolveDir: __dirname },
      absWorkingDir: process.cwd(),
      bundle: true,
      write: false,
      platform: 'node',
      format: 'cjs',
      target: 'node20',
      minify,
      // The join and the engine that runs it must come from one copy of this package.
      alias: { 'serverless-stream-join': ownModule('lib/index') },
      external: [...UNUSED_ON_LAMBDA, ...externalModules],
      logLevel: 'silent',
      ...IMPORT_META,
    });
    return outputFiles[0]!.text;
  } catch (error) {
    const problems = (error as Partial<BuildFailure>).errors?.map(describe) ?? [messageOf(error)];
    throw new DefinitionError(`${label} could not be bundled.\n${[...new Set(problems)].join('\n')}`, { cause: error });
  }
}
