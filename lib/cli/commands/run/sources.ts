import type { Side } from '../../../common/side';
import { UserError } from '../../../common/user-error';
import type { Join } from '../../../define/join';
import { type ByteSource, fileSource } from '../../../files/byte-source';
import { socketSource } from '../../../files/live/socket-source';
import { standardInputSource } from '../../../files/live/standard-input';
import type { RunFlags } from './flags';

export const isAddress = (input: string): boolean => /^[a-z][a-z\d]+:\/\//i.test(input);

/** Refuses inputs that cannot go together. */
export function checkInputs({ left, right, live, replay }: RunFlags): void {
  if (left === right && (left === '-' || (isAddress(left) && !left.endsWith(':0')))) {
    throw new UserError(`--left and --right are both ${left}, which can feed only one. Give each its own input.`);
  }
  const hasSocket = isAddress(left) || isAddress(right);
  if (live && !hasSocket && left !== '-' && right !== '-') {
    throw new UserError('--live is for standard input. Give - as --left or --right, or use --replay for files.');
  }
  if (replay && (live || hasSocket)) {
    throw new UserError('--replay is for files. Live input always applies outOfOrderness, so leave it out.');
  }
}

export function openSource(join: Join, side: Side, flags: RunFlags): Promise<ByteSource> {
  const input = flags[side];
  if (isAddress(input)) return socketSource(input, join[side].name);
  if (input !== '-' || flags.replay) return fileSource(input);
  return standardInputSource({ live: flags.live ?? false, hasEventTime: join[side].timestamp !== undefined });
}
