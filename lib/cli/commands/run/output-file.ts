import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileError, UserError } from '../../../common/user-error';

/** A file that is opened before the run, so that a bad path is found at once. Nothing waits in a buffer at Ctrl-C. */
export class OutputFile {
  private readonly descriptor: number;

  constructor(readonly path: string) {
    this.descriptor = this.attempt(() => openSync(path, 'w'));
  }

  write(text: string): void {
    this.attempt(() => writeFileSync(this.descriptor, text));
  }

  close(): void {
    this.attempt(() => closeSync(this.descriptor));
  }

  private attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw fileError('write', this.path, error);
    }
  }
}

/** The same for two paths to one file. Devices such as /dev/null have none, since they can be shared. */
function identityOf(file: string): string | undefined {
  try {
    const found = statSync(file, { bigint: true });
    return found.isFile() ? `${found.dev}:${found.ino}` : undefined;
  } catch {
    return path.resolve(file);
  }
}

/** Refuses outputs, given by their flags, that would overwrite an input or each other. */
export function checkOutputs(inputs: readonly string[], outputs: Record<string, string | undefined>): void {
  const used = new Set(inputs.map(identityOf));
  for (const [flag, file] of Object.entries(outputs)) {
    if (file === '-') throw new UserError(`${flag} cannot be -, since results go to standard output. Give a file.`);
    const identity = file === undefined ? undefined : identityOf(file);
    if (identity === undefined) continue;
    if (used.has(identity)) throw new UserError(`${flag} ${file} would overwrite a file of this run. Give another.`);
    used.add(identity);
  }
}
