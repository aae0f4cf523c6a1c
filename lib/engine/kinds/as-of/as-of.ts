import type { AsOfMatching } from '../../../define/join';
import { lookAheadMs } from '../../../rules/as-of';
import { runByKey } from '../by-key';
import { file, fileArrivals, findRepeats, reportLate } from '../filing';
import { CONSUMED_ON_TIME, type Kind } from '../kind';
import { decideLefts } from './deciding';
import { dropOldVersions, storeVersions } from './keeping';
import { findRetries } from './retries';

/**
 * Left elements wait in the buffer until no better version can come. Right elements are never late, so they go through
 * the inbox to their keys, where a left one finds its version with one query however many there are.
 */
export function asOfKind(rule: AsOfMatching): Kind {
  return {
    ...CONSUMED_ON_TIME,
    arrivals: { shelf: 'inbox' },
    async accept(invocation, entries, line) {
      const { engine } = invocation;
      const isBehind = ({ timestamp }: { timestamp: number }): boolean => timestamp <= line;
      const lefts = entries.filter(({ side }) => side === 'left');
      const waiting = lefts.filter((left) => !isBehind(left));
      const filed = waiting.map((left) => ({ ...left, filedAt: left.timestamp + lookAheadMs(rule) }));
      await file(engine, filed, { holdsElements: true });
      await reportLate(invocation, lefts.filter(isBehind), line);

      // The original of a repeat behind the line may be gone, and the repeat would then pass for the last sent.
      const rights = entries.filter(({ side }) => side === 'right');
      const repeats = await findRepeats(invocation, rights.filter(isBehind));
      const versions = rights.filter((right) => !repeats.has(right)).map((right, tag) => ({ ...right, tag }));
      await fileArrivals(engine, versions, line);
      return { complete: waiting.concat(versions), leftWork: versions.length > 0 };
    },
    async run(firing, step) {
      await storeVersions(firing, step, rule);
      const isRetry = await findRetries(firing, step);
      await runByKey(firing, step, {
        streamsLargeKeys: true,
        process: (keys) => decideLefts(firing, step, rule, keys, isRetry),
      });
    },
    dispose: (firing, segments) => dropOldVersions(firing, segments, rule),
  };
}
