import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export interface JavaCommand {
  readonly command: string;
  /** Ends with the main class, so the program's own arguments can follow. */
  readonly args: readonly string[];
}

const SOURCES = path.join(__dirname, 'src', 'main', 'java', 'streamjoin');
const TARGET = path.join(__dirname, 'target');
const BUILT_FROM = path.join(TARGET, 'built-from.txt');

function sourceDigest(): string {
  const hash = createHash('sha256').update(readFileSync(path.join(__dirname, 'pom.xml')));
  for (const name of readdirSync(SOURCES).sort()) hash.update(readFileSync(path.join(SOURCES, name)));
  return hash.digest('hex');
}

function dependencies(): string[] {
  return readFileSync(path.join(TARGET, 'classpath.txt'), 'utf8').trim().split(path.delimiter);
}

function buildIfNeeded(): void {
  const digest = sourceDigest();
  if (existsSync(BUILT_FROM) && readFileSync(BUILT_FROM, 'utf8') === digest && dependencies().every(existsSync)) return;
  // Maven writes to standard error here, because the caller's standard output may be JSON.
  const { error, status } = spawnSync('mvn', ['--batch-mode', '--quiet', 'compile'], {
    cwd: __dirname,
    stdio: ['ignore', process.stderr, process.stderr],
  });
  if (error) throw new Error(`Maven did not start (${error.message}). Install Maven and Java 17.`, { cause: error });
  if (status !== 0) throw new Error(`Maven could not build ${__dirname}: it exited with ${status}.`);
  writeFileSync(BUILT_FROM, digest);
}

/**
 * Builds the Flink project if it has changed, and gives the command that runs one of its programs as a single process.
 * @example
 * const { command, args } = javaCommand('Benchmark');
 * spawn(command, [...args, 'tumbling', 'heap', leftFile, rightFile, outputFolder]);
 */
export function javaCommand(mainClass: 'Benchmark' | 'Reference', jvmOptions: readonly string[] = []): JavaCommand {
  buildIfNeeded();
  const { JAVA_HOME } = process.env;
  return {
    command: JAVA_HOME ? path.join(JAVA_HOME, 'bin', 'java') : 'java',
    args: [
      '--add-opens=java.base/java.lang=ALL-UNNAMED',
      '--add-opens=java.base/java.util=ALL-UNNAMED',
      '-Dorg.slf4j.simpleLogger.defaultLogLevel=error',
      ...jvmOptions,
      '-classpath',
      [path.join(TARGET, 'classes'), ...dependencies()].join(path.delimiter),
      `streamjoin.${mainClass}`,
    ],
  };
}
