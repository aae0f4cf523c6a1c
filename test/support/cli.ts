import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';

export const PROJECT_ROOT = path.resolve(__dirname, '../..');

let built: string | undefined;

/** The command, bundled from the sources. Its folder is named for its content, so all test files share one copy. */
export function cliPath(): string {
  if (built) return built;
  const { text } = buildSync({
    entryPoints: [path.join(PROJECT_ROOT, 'lib/cli/main.ts')],
    bundle: true,
    platform: 'node',
    packages: 'external',
    write: false,
  }).outputFiles[0]!;
  const manifest = fs.readFileSync(path.join(PROJECT_ROOT, 'package.json'), 'utf8');
  const digest = createHash('sha256').update(`${PROJECT_ROOT}${manifest}${text}`).digest('hex');
  const folder = path.join(os.tmpdir(), `streamjoin-cli-${digest.slice(0, 16)}`);
  built = path.join(folder, 'main.js');
  if (fs.existsSync(built)) return built;
  const draft = fs.mkdtempSync(`${folder}-`);
  fs.writeFileSync(path.join(draft, 'main.js'), text);
  fs.writeFileSync(path.join(draft, 'package.json'), manifest);
  fs.symlinkSync(path.join(PROJECT_ROOT, 'node_modules'), path.join(draft, 'node_modules'), 'junction');
  try {
    fs.renameSync(draft, folder);
  } catch (error) {
    // Another jest worker may have been first.
    fs.rmSync(draft, { recursive: true });
    if (!fs.existsSync(built)) throw error;
  }
  return built;
}

const scratchFolders: string[] = [];
const children: ChildProcessWithoutNullStreams[] = [];

afterAll(() => {
  for (const child of children) child.kill('SIGKILL');
  for (const folder of scratchFolders) fs.rmSync(folder, { recursive: true, force: true });
});

/** A folder outside the project that holds `files`, and is removed after the test file. */
export function scratchFolder(files: Record<string, string | Uint8Array> = {}): string {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'streamjoin-test-')));
  scratchFolders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

export const toJsonLines = (rows: readonly unknown[]): string => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

export function fromJsonLines<Row = Record<string, unknown>>(text: string): Row[] {
  return text.split('\n').flatMap((line) => (line === '' ? [] : [JSON.parse(line) as Row]));
}

export interface CliOptions {
  readonly cwd?: string;
  /** Added to this process's environment. */
  readonly env?: NodeJS.ProcessEnv;
}

export interface CliOutcome {
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface RunningCli {
  readonly child: ChildProcessWithoutNullStreams;
  readonly exited: Promise<CliOutcome>;
  /** Resolves once the output so far matches, and rejects if the command ends first. */
  waitFor(stream: 'stdout' | 'stderr', pattern: RegExp): Promise<RegExpExecArray>;
}

/** Starts the command with its standard input open. */
export function startCli(args: readonly string[], { cwd = PROJECT_ROOT, env }: CliOptions = {}): RunningCli {
  const child = spawn(process.execPath, [cliPath(), ...args], { cwd, env: { ...process.env, ...env } });
  children.push(child);
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => (output[stream] += text));
  }
  // The command may end without reading its input.
  child.stdin.on('error', () => undefined);
  const exited = new Promise<CliOutcome>((resolve) => child.on('close', (code) => resolve({ code, ...output })));
  const waitFor: RunningCli['waitFor'] = (stream, pattern) =>
    new Promise((resolve, reject) => {
      const check = (): void => {
        const match = pattern.exec(output[stream]);
        if (!match) return;
        child[stream].off('data', check);
        resolve(match);
      };
      child[stream].on('data', check);
      check();
      void exited.then(() => reject(new Error(`The command ended without printing ${pattern}:\n${output.stderr}`)));
    });
  return { child, exited, waitFor };
}

/** Runs the command to its end. */
export function runCli(
  args: readonly string[],
  options: CliOptions & { readonly stdin?: string | Uint8Array } = {},
): Promise<CliOutcome> {
  const { child, exited } = startCli(args, options);
  child.stdin.end(options.stdin);
  return exited;
}
