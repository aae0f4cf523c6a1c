import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';

// The reference cases and data sets are kept beside the repository, and read where they are.
const SHARED = path.join(__dirname, '..', '..', '..', 'shared');

export function sharedPath(relativePath: string): string {
  return path.join(SHARED, relativePath);
}

/** The non-empty lines of a shared file. */
export function sharedLines(relativePath: string): string[] {
  return readFileSync(sharedPath(relativePath), 'utf8').split('\n').filter(Boolean);
}

/** `describe`, for tests that read a shared file or folder. Where that is absent, `define` is not called. */
export function describeWithShared(relativePath: string, name: string, define: () => void): void {
  if (existsSync(sharedPath(relativePath))) return describe(name, define);
  process.stderr.write(`Skipping "${name}": ${sharedPath(relativePath)} is absent.\n`);
  test.skip(name, () => undefined);
}
