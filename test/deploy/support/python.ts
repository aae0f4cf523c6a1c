import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { digest } from '../../../lib/state/hashing';
import { attempt, run } from './processes';
import { REPOSITORY } from './script';

export interface PythonTool {
  /** Its folder in `.tools`. */
  readonly name: string;
  readonly requirements: readonly string[];
  /** The Pythons that it runs on, the best first. */
  readonly pythons: readonly string[];
}

function candidatesFor(version: string): string[] {
  const pyenv = path.join(process.env.PYENV_ROOT ?? path.join(homedir(), '.pyenv'), 'versions');
  const installed = existsSync(pyenv) ? readdirSync(pyenv).filter((name) => name.startsWith(`${version}.`)) : [];
  return [`python${version}`, 'python3', ...installed.map((name) => path.join(pyenv, name, 'bin', 'python'))];
}

async function findPython({ name, pythons }: PythonTool): Promise<string> {
  for (const version of pythons) {
    for (const candidate of candidatesFor(version)) {
      if ((await attempt(candidate, ['--version'])).stdout.startsWith(`Python ${version}.`)) return candidate;
    }
  }
  throw new Error(`${name} needs Python ${pythons.join(' or ')}. Put one on the PATH, or install it with pyenv.`);
}

/** Installs a tool into a virtual environment of its own, unless it is there. Resolves to that environment's `bin`. */
export async function installPythonTool(tool: PythonTool): Promise<string> {
  const folder = path.join(REPOSITORY, '.tools', tool.name);
  const bin = path.join(folder, 'bin');
  // Written last and named for what was asked, so that an interrupted or outdated install is made again.
  const receipt = path.join(folder, `installed-${digest(tool.requirements.join(' '))}`);
  if (existsSync(receipt)) return bin;
  console.log(`Installing ${tool.name} into .tools`);
  rmSync(folder, { recursive: true, force: true });
  await run(await findPython(tool), ['-m', 'venv', folder]);
  await run(path.join(bin, 'pip'), ['install', '--no-compile', '--disable-pip-version-check', ...tool.requirements]);
  writeFileSync(receipt, '');
  return bin;
}
