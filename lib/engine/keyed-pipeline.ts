import type { WindowMatching } from '../define/join';
import type { Key } from '../define/key';
import { concurrently } from '../state/batching';
import { type Entry, sortedAndDistinct } from '../state/entry';
import {
  commitKeyState,
  emptyKeyState,
  garbageKeys,
  type KeyStateWrite,
  keyStateWrite,
  readKeyStates,
} from '../state/key-state';
import type { ItemKey } from '../state/store';
import { STORE_CONCURRENCY } from '../state/table';
import { formatDuration } from '../time/duration';
import { END_OF_TIME } from '../time/instant';
import { file, findRepeats, remember } from './filing';
import { KeyStep } from './key-step';
import { Paused } from './pace';
import {
  type Acceptance,
  CONSUMED_ON_TIME,
  type Firing,
  type Invocation,
  type KeyInput,
  type Pipeline,
  type Step,
} from './pipeline';
import { lateRecord } from './side-records';

/** Past this, a key's elements move out of its item, which is rewritten at every step that touches the key. */
const TAIL_WEIGHT = 24_000;

/** Reminds the key's group to run its timers. */
export function wakeEntry(key: Key, token: string, at: number): Entry {
  return {
    side: 'left',
    key,
    token,
    timestamp: at,
    filedAt: at,
    id: '',
    sentAt: 0,
    json: '',
    tag: 0,
    value: undefined,
  };
}

const isElement = (entry: Entry): boolean => entry.json !== '';

/** What some finished keys leave to be written. */
interface Outcome {
  readonly consumed: Entry[];
  readonly wakes: Entry[];
  readonly writes: KeyStateWrite[];
  readonly leftovers: ItemKey[];
}

/** A key's head goes last. Once it is written no retry looks at the key again, so all else must be in place. */
async function persist({ engine, outbox, group }: Firing, step: Step, outcome: Outcome): Promise<void> {
  const { table } = engine;
  await outbox.flush();
  await remember(engine, outcome.consumed, String(group), step.number);
  await file(engine, outcome.wakes, { holdsElements: false });
  await table.putAll(outcome.writes.flatMap((write) => write.blobs));
  await concurrently(outcome.writes, STORE_CONCURRENCY, (write) => commitKeyState(table, write));
  await table.deleteAll(outcome.leftovers);
}

async function processKeys(
  firing: Firing,
  matching: WindowMatching,
  step: Step,
  keys: readonly KeyInput[],
): Promise<void> {
  const { engine, group, fence, pace } = firing;
  const states = await readKeyStates(
    engine.table,
    group,
    keys.map(({ token }) => token),
  );
  const stragglers = keys.flatMap(({ entries }) => entries!.filter((entry) => entry.filedAt <= step.from));
  const repeats = await findRepeats(engine, stragglers, String(group), step.number);
  await fence.assertCurrent();

  const tailWeight = Math.min(TAIL_WEIGHT, engine.settings.passBytes / 4);
  const outcome: Outcome = { consumed: [], wakes: [], writes: [], leftovers: [] };
  try {
    for (const { token, entries } of keys) {
      pace.startKey(token);
      const elements = sortedAndDistinct(entries!.filter((entry) => isElement(entry) && !repeats.has(entry)));
      const before = states.get(token) ?? emptyKeyState((elements[0] ?? entries![0]!).key, token);
      const wasOpen = before.panes.length > 0;
      if (before.step === step.number) outcome.leftovers.push(...garbageKeys(before));
      else if (elements.length > 0 || (wasOpen && before.wakeAt! <= step.through)) {
        const after = await new KeyStep(firing, matching, step, before).run(elements);
        for (const element of elements) outcome.consumed.push(element);
        // A key that opens and closes within the step needs no item: a retry starts from nothing, as this did.
        if (wasOpen || after.panes.length > 0)
          outcome.writes.push(keyStateWrite(after, group, tailWeight, engine.ports.clock.now()));
        if (after.wakeAt! < END_OF_TIME && (!wasOpen || after.wakeAt !== before.wakeAt)) {
          outcome.wakes.push(wakeEntry(after.key, token, after.wakeAt!));
        }
      }
    }
  } catch (error) {
    if (error instanceof Paused) await persist(firing, step, outcome);
    throw error;
  }
  await persist(firing, step, outcome);
}

async function accept({ engine, outbox }: Invocation, entries: readonly Entry[], line: number): Promise<Acceptance> {
  const { duplicateHorizonMs } = engine.settings;
  const forgottenBefore = duplicateHorizonMs === 0 ? -Infinity : engine.ports.clock.now() - duplicateHorizonMs;
  const onTime: Entry[] = [];
  const stragglers: Entry[] = [];
  for (const entry of entries) {
    if (entry.timestamp > line) onTime.push(entry);
    else if (entry.sentAt > forgottenBefore) stragglers.push({ ...entry, filedAt: line });
    else {
      const why = `, and it was sent over ${formatDuration(duplicateHorizonMs)} ago, too long to tell whether it is a repeat.`;
      outbox.late(lateRecord(engine.join, entry, line, why));
    }
  }
  await file(engine, onTime, { holdsElements: true });
  await file(engine, stragglers, { shelf: 'inbox', holdsElements: true });
  // Here a repeat would be counted by a trigger, so ids are remembered by the step that consumes them.
  return { complete: [], leftWork: stragglers.length > 0 };
}

/** Sessions, global windows, and any window with a trigger, an evictor or allowed lateness: each key has its own state. */
export function keyedPipeline(matching: WindowMatching): Pipeline {
  return {
    ...CONSUMED_ON_TIME,
    inbox: 'stragglers',
    accept,
    keys: {
      readFrom: (from) => from + 1,
      streamsLargeKeys: false,
      process: (firing, step, keys) => processKeys(firing, matching, step, keys),
    },
  };
}
