import { messageOf } from '../common/errors';
import { showProgress, tell } from '../common/notices';
import { fileError } from '../common/user-error';

export const EXIT_CODES = { failed: 1, rejectedRows: 2, interrupted: 130 } as const;

let windDown: (() => void) | undefined;
let endEarly = (): void => process.exit();

/** Lets a command finish in its own way at the first Ctrl-C. Otherwise, and at the second, the process ends at once. */
export function onInterrupt(handler: () => void): void {
  windDown = handler;
}

/** Lets a command tidy up after an uncaught error, or once its output is closed. Otherwise the process ends at once. */
export function onEarlyEnd(handler: () => void): void {
  endEarly = handler;
}

function interrupt(): void {
  showProgress('');
  process.exitCode = EXIT_CODES.interrupted;
  if (!windDown) process.exit();
  // The terminal has echoed ^C, and what follows should start its own line.
  if (process.stderr.isTTY) tell('');
  windDown();
}

function report(error: unknown): void {
  const [first, ...rest] = messageOf(error).split('\n');
  tell(`streamjoin: ${first}`, ...rest);
  if (process.env.STREAMJOIN_DEBUG) console.error(error);
  process.exitCode = EXIT_CODES.failed;
}

function abort(error: unknown): void {
  // A write that fails is heard of twice: by the command, and by the stream's error listener.
  if (process.exitCode !== EXIT_CODES.failed) report(error);
  endEarly();
}

function drained(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.write('', resolve));
}

/** Runs a command and ends the process, even if a user's join has left a connection or a timer open. */
export async function runToExit(command: () => Promise<unknown>): Promise<never> {
  process.once('SIGINT', interrupt);
  process.on('uncaughtException', abort);
  process.once('beforeExit', () =>
    abort(new Error('Stopped waiting for a promise that nothing can settle. Check each await.')),
  );
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    showProgress('');
    // A reader such as `head` has all that it wants.
    if (error.code === 'EPIPE') endEarly();
    else abort(fileError('write', 'standard output', error));
  });
  await command().catch(report);
  await Promise.all([drained(process.stdout), drained(process.stderr)]);
  process.exit();
}
