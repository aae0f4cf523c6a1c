import { showProgress } from '../common/notices';
import { printable } from '../common/text';
import { fileError } from '../common/user-error';

/** Resolves to true once the lines are written, and to false if their reader has gone. */
export type WriteLines = (lines: readonly string[]) => Promise<boolean>;

const writeLines: WriteLines = (lines) =>
  new Promise((resolve, reject) => {
    if (process.stdout.isTTY) showProgress('');
    process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''), (error) => {
      if (!error || (error as NodeJS.ErrnoException).code === 'EPIPE') resolve(!error);
      else reject(fileError('write', 'standard output', error));
    });
  });

/** Other commands exit at once on a closed pipe. One that holds messages must live to give them back. */
export async function withConfirmedOutput<T>(use: (write: WriteLines) => Promise<T>): Promise<T> {
  const { stdout } = process;
  const usual = stdout.listeners('error') as ((error: Error) => void)[];
  const leaveToTheWrite = (): void => undefined;
  stdout.removeAllListeners('error').on('error', leaveToTheWrite);
  try {
    return await use(writeLines);
  } finally {
    stdout.off('error', leaveToTheWrite);
    for (const listener of usual) stdout.on('error', listener);
  }
}
