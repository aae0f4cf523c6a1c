import { SIDES } from '../../../common/side';
import { type JoinType, reportsUnmatched } from '../../../define/join';
import type { Bounds } from '../../../rules/bounds';
import { runByKey } from '../by-key';
import { file, fileArrivals, reportLate } from '../filing';
import { CONSUMED_ON_TIME, type Kind } from '../kind';
import { matchesLateElements, sortByBounds } from '../lateness';
import { deleteExpired, judge, remindersFor } from './expiry';
import { matchLate } from './late';
import { probeBatch, probeInbox } from './probe';
import { storeElements } from './storing';

/**
 * An interval join with an item for each element. Each is written and then looks for its partners, so of two that
 * race, at least one sees the other.
 */
export function intervalKind(bounds: Bounds, type: JoinType): Kind {
  return {
    ...CONSUMED_ON_TIME,
    arrivals: matchesLateElements(type) ? { shelf: 'late' } : undefined,
    async accept(invocation, entries, line) {
      const { engine } = invocation;
      const { kept, late, lateStillMatch } = sortByBounds(type, entries, line);
      // Reminders first, so that a crash leaves no element that nothing will delete.
      const stored = await storeElements(
        invocation,
        kept,
        (entry, locator) => remindersFor(entry, locator, bounds, type),
        'remindersFirst',
      );
      const unfinished = type === 'anti' ? [] : await probeBatch(invocation, bounds, stored);
      await file(engine, unfinished, { shelf: 'inbox', holdsElements: false });
      const reported = await reportLate(invocation, late, line);
      const toMatch = lateStillMatch ? reported : [];
      await fileArrivals(engine, toMatch, line, 'late');
      return { complete: stored, leftWork: unfinished.length + toMatch.length > 0 };
    },
    finishInbox: (firing, target) => probeInbox(firing, bounds, target),
    async run(firing, step) {
      await matchLate(firing, step, bounds);
      if (!SIDES.some((side) => reportsUnmatched(type, side))) return;
      await runByKey(firing, step, { process: (keys) => judge(firing, bounds, keys) });
    },
    dispose: deleteExpired,
  };
}
