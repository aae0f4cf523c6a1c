import { messageOf } from './errors';

/** A mistake that the user can put right. It is printed with no stack trace, so the message gives the value and the fix. */
export class UserError extends Error {
  override readonly name = 'UserError';
}

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path.',
  ENOTDIR: 'part of the path is not a folder. Check the path.',
  EISDIR: 'it is a folder. Give a file.',
  EACCES: 'permission is denied. Check its owner and mode.',
  ENOSPC: 'the disk is full. Free some space.',
};

/** Puts a failure of the file system in words. */
export function fileError(action: 'read' | 'write', path: string, cause: unknown): UserError {
  const problem = FILE_PROBLEMS[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
  return new UserError(`Cannot ${action} ${path}: ${problem}`, { cause });
}
