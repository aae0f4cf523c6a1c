import { SIDES } from '../../../common/side';
import { type JoinType, reportsUnmatched } from '../../../define/join';
import type { Bounds } from '../../../rules/bounds';
import { type Entry, identityOf } from '../../../state/entry';
import { storedElement } from '../../../state/interval-elements';
import type { Item } from '../../../state/store';
import { file, reportLate } from '../filing';
import { CONSUMED_ON_TIME, type Invocation, type Kind } from '../kind';
import { deleteExpired, judge, remindersFor } from './expiry';
import { probeBatch, probeInbox } from './probe';

async function store({ engine }: Invocation, entries: readonly Entry[], bounds: Bounds): Promise<void> {
  const items: Item[] = [];
  const reminders: Entry[] = [];
  for (const entry of entries) {
    const stored = storedElement(entry);
    items.push(...stored.items);
    reminders.push(...remindersFor(entry, stored.locator, bounds, engine.join.type));
  }
  // Reminders first, so that a crash leaves no element that nothing will delete.
  await file(engine, reminders, { holdsElements: false });
  await engine.table.putAll(items);
}

/** Each element is written and then looks for its partners, so of two that race, at least one sees the other. */
export function intervalKind(bounds: Bounds, type: JoinType): Kind {
  return {
    ...CONSUMED_ON_TIME,
    inbox: 'probes',
    async accept(invocation, entries, line) {
      const { engine } = invocation;
      const distinct = new Map<string, Entry>();
      const late: Entry[] = [];
      for (const entry of entries) {
        if (entry.timestamp < line) late.push(entry);
        else distinct.set(entry.token + identityOf(entry), entry);
      }
      const onTime = [...distinct.values()];
      await store(invocation, onTime, bounds);
      const unfinished = type === 'anti' ? [] : await probeBatch(invocation, bounds, onTime);
      await file(engine, unfinished, { shelf: 'inbox', holdsElements: false });
      await reportLate(invocation, late, line);
      return { complete: onTime, leftWork: unfinished.length > 0 };
    },
    beforeSteps: (firing, target) => probeInbox(firing, bounds, target),
    keys: SIDES.some((side) => reportsUnmatched(type, side))
      ? {
          readFrom: (from) => from + 1,
          streamsLargeKeys: false,
          process: (firing, _step, keys) => judge(firing, bounds, keys),
        }
      : undefined,
    dispose: deleteExpired,
  };
}
