import { formatDuration } from '../common/duration';

/** How one time lies from another, such as `3s later`. */
export function describeOffset(ms: number): string {
  return ms === 0 ? 'at the same time' : `${formatDuration(Math.abs(ms))} ${ms < 0 ? 'earlier' : 'later'}`;
}
