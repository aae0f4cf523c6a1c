import type { Side } from '../../common/side';
import type { QueueDepth } from '../../rules/watermark/frontier';

// These shapes are what `status --json` prints. Times are epoch milliseconds, and what is unknown is null.

export interface QueueCounts extends Record<Side | 'results' | 'late' | 'rejected', QueueDepth> {
  readonly leftDeadLetters: QueueDepth | null;
  readonly rightDeadLetters: QueueDepth | null;
}
