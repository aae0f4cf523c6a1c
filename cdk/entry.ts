import { statSync } from 'node:fs';
import path from 'node:path';
import { DefinitionError, show } from '../lib/common/errors';
import { JOIN_FILE_NAME } from '../lib/load/build';

/** Checks the `entry` prop, and returns its absolute path. */
export function checkEntry(entry: string): string {
  const fix =
    "Give the path of a .ts, .js or .mjs file whose default export is a join, as in path.join(__dirname, 'paid.ts').";
  if (typeof entry !== 'string' || !JOIN_FILE_NAME.test(entry)) {
    throw new DefinitionError(`entry is ${show(entry)}. ${fix}`);
  }
  const file = path.resolve(entry);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new DefinitionError(`${file} does not exist. ${fix}`);
  return file;
}
