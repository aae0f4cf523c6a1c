import { formatDuration } from '../../../common/duration';
import type { WindowMatching } from '../../../define/join';
import type { Entry } from '../../../state/entry';
import { lateRecord } from '../../output/side-records';
import { runByKey } from '../by-key';
import { file } from '../filing';
import { type Acceptance, CONSUMED_ON_TIME, type Invocation, type Kind } from '../kind';
import { processKeys } from './key-batch';

async function accept({ engine, outbox }: Invocation, entries: readonly Entry[], line: number): Promise<Acceptance> {
  const { duplicateHorizonMs } = engine.settings;
  const forgottenBefore = duplicateHorizonMs === 0 ? -Infinity : engine.ports.clock.now() - duplicateHorizonMs;
  const onTime: Entry[] = [];
  const arrivals: Entry[] = [];
  for (const entry of entries) {
    if (entry.timestamp > line) onTime.push(entry);
    else if (entry.sentAt > forgottenBefore) arrivals.push({ ...entry, filedAt: line });
    else {
      const why = `, and it was sent over ${formatDuration(duplicateHorizonMs)} ago, too long to tell whether it is a repeat.`;
      outbox.late(lateRecord(engine.join, entry, line, why));
    }
  }
  await file(engine, onTime, { holdsElements: true });
  await file(engine, arrivals, { shelf: 'inbox', holdsElements: true, keepsSources: true });
  // Here a repeat would be counted by a trigger, so ids are remembered by the step that consumes them.
  return { complete: [], leftWork: arrivals.length > 0 };
}

/** Sessions, global windows, and any window with a trigger, an evictor or allowed lateness: each key has its own state. */
export function keyedKind(matching: WindowMatching): Kind {
  return {
    ...CONSUMED_ON_TIME,
    arrivals: { shelf: 'inbox', wait: true },
    accept,
    run: (firing, step) =>
      runByKey(firing, step, { extra: step.arrivals, process: (keys) => processKeys(firing, matching, step, keys) }),
  };
}
