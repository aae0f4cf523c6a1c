import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { run } from './processes';
import { REPOSITORY } from './script';

/** A command of one of the repository's own dependencies. */
export const tool = (name: string): string => path.join(REPOSITORY, 'node_modules', '.bin', name);

/** Builds and packs the working tree, and resolves to the tarball's path. */
export async function pack(folder: string): Promise<string> {
  await run('npm', ['pack', '--pack-destination', folder], { cwd: REPOSITORY });
  return path.join(
    folder,
    readdirSync(folder).find((name) => name.endsWith('.tgz'))!,
  );
}

/** Makes `app` a project that has installed this package from `source`, a tarball or a git URL. */
export async function installInto(app: string, source: string): Promise<void> {
  mkdirSync(app, { recursive: true });
  writeFileSync(path.join(app, 'package.json'), '{ "private": true }');
  await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', source], { cwd: app });
}

/** Gives an app the repository's copy of CDK, which is hundreds of megabytes to install again. */
export function linkCdk(app: string): void {
  for (const name of ['aws-cdk-lib', 'constructs']) {
    symlinkSync(path.join(REPOSITORY, 'node_modules', name), path.join(app, 'node_modules', name));
  }
}
