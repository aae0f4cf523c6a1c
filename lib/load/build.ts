import path from 'node:path';
import type { BuildFailure, BuildOptions, BuildResult, Message, TransformFailure } from 'esbuild';
import { UserError } from '../common/user-error';

/** A join file and its imports as one script. */
export interface Bundle {
  readonly code: string;
  readonly sourceMap: string;
  /** The absolute paths of the user's own files in it, without those of packages. */
  readonly files: readonly string[];
}

export const PACKAGE = 'serverless-stream-join';
export const JOIN_FILE_NAME = /\.[cm]?[jt]s$/;

/**
 * Bundling CDK takes over a gigabyte. Sent to a path that does not exist, an import of it fails at once and with its line,
 * and one of types alone is never looked up. A plugin would be plainer, but a synchronous build can have none.
 */
const NO_CDK = 'streamjoin-refuses-cdk';
const CDK_PACKAGES = ['aws-cdk-lib', `${PACKAGE}/cdk`];

export const isUsersFile = (file: string): boolean => !file.split(/[\\/]/).includes('node_modules');

/** What every build has in common. It needs no lock file, project root or Docker. */
export function buildOptions(own: BuildOptions): BuildOptions & { write: false; metafile: true } {
  const refused = CDK_PACKAGES.filter((name) => !own.external?.includes(name));
  return {
    absWorkingDir: process.cwd(),
    outfile: 'join.js',
    bundle: true,
    platform: 'node',
    sourcemap: 'external',
    sourcesContent: false,
    logLevel: 'silent',
    ...own,
    alias: { ...own.alias, ...Object.fromEntries(refused.map((name) => [name, path.join(__dirname, NO_CDK)])) },
    write: false,
    metafile: true,
  };
}

export function bundleOf({ outputFiles, metafile }: BuildResult<{ write: false; metafile: true }>): Bundle {
  const output = (extension: string): string => outputFiles.find((made) => made.path.endsWith(extension))?.text ?? '';
  // What a plugin or the caller supplied is listed too, as `namespace:name` or `<stdin>`.
  const files = Object.keys(metafile.inputs).filter((input) => !/^(\w\w+:|<)/.test(input) && isUsersFile(input));
  return { code: output('.js'), sourceMap: output('.map'), files: files.map((file) => path.resolve(file)) };
}

function withFix(text: string): string {
  if (text.includes(NO_CDK)) {
    return (
      'A join file cannot import CDK, itself or through another file, because all that it imports is deployed with it. ' +
      'Move what the join shares with the stack to a file that does not import CDK, or write `import type`.'
    );
  }
  if (/top-level await/i.test(text)) {
    return 'CDK, like `require`, cannot wait for a top-level await. Move it into the join function, which may be async.';
  }
  return text.startsWith('Could not resolve') ? `${text}. Check the path, or install the package.` : text;
}

function describe({ text, location, detail }: Message, withColumn: boolean): string {
  const inner = (detail as TransformFailure | undefined)?.errors?.[0];
  if (inner) return describe(inner, withColumn);
  if (!location || location.file === '<stdin>') return withFix(text);
  return `${location.file}:${location.line}${withColumn ? `:${location.column + 1}` : ''}: ${withFix(text)}`;
}

/** A failed build as the user's first few mistakes. Anything else that was thrown stays as it is. */
export function buildError(cause: unknown, { heading = '', withColumn = false }): unknown {
  const { errors } = cause as Partial<BuildFailure>;
  if (!errors) return cause;
  const problems = new Set(errors.map((error) => describe(error, withColumn)));
  return new UserError(heading + [...problems].slice(0, 5).join('\n'), { cause });
}
