import { appended } from '../../common/batching';
import { type Entry, weightOf } from '../../state/entry';
import { entriesOf, type Segment } from '../../state/segments';
import { checkpoint } from './checkpoint';
import { type Firing, isReadAhead, type KeyInput, type Step } from './kind';

/** How a kind takes a step's part of the buffer, key by key. */
export interface KeyProcessor {
  /** The earliest `filedAt` that the step needs. @default what is after the step's start */
  readonly readFrom?: number;
  /** More segments, whose entries are all wanted. */
  readonly extra?: readonly Segment[];
  /** Whether `process` can do without a key's `entries`. */
  readonly streamsLargeKeys?: boolean;
  /** Takes keys in order. If it pauses, it leaves those before the pace's position complete. */
  process(keys: readonly KeyInput[]): Promise<void>;
}

interface Pass {
  /** In the order of their tokens. */
  readonly keys: KeyInput[];
  /** The first key that did not fit. */
  readonly next?: string;
}

interface Gathered {
  readonly token: string;
  entries?: Entry[];
  weight: number;
}

const byToken = (a: Gathered, b: Gathered): number => (a.token < b.token ? -1 : 1);

/** Reads a whole step, and keeps the entries of as many keys as fit in memory, starting with `firstToken`. */
async function readPass(step: Step, firstToken: string, rules: KeyProcessor & { passBytes: number }): Promise<Pass> {
  const gathered = new Map<string, Gathered>();
  let next: string | undefined;
  let weight = 0;
  let trimAt = rules.passBytes * 1.25;

  const trim = (): void => {
    weight = 0;
    let full = false;
    for (const key of [...gathered.values()].sort(byToken)) {
      if (!full && weight > 0 && weight + key.weight > rules.passBytes) [full, next] = [true, key.token];
      if (full) gathered.delete(key.token);
      else weight += key.weight;
    }
    trimAt = Math.max(weight, rules.passBytes) * 1.25;
  };

  const gather = (entries: readonly Entry[]): void => {
    for (const entry of entries) {
      let key = gathered.get(entry.token);
      if (!key) gathered.set(entry.token, (key = { token: entry.token, entries: [], weight: 0 }));
      if (!key.entries) continue;
      key.entries = appended(key.entries, entry);
      key.weight += weightOf(entry);
      weight += weightOf(entry);
      // It depends on this key alone, so a pass that resumes the key decides the same, and makes the same calls.
      if (rules.streamsLargeKeys && key.weight > rules.passBytes) key.entries = undefined;
    }
    if (weight > trimAt) trim();
  };

  const inRange = (token: string): boolean => token >= firstToken && (next === undefined || token < next);
  const wanted = (): typeof inRange | undefined => (firstToken === '' && next === undefined ? undefined : inRange);
  for (const segment of rules.extra ?? []) gather(entriesOf(segment, -Infinity, Infinity, wanted()));
  const { readFrom = step.from + 1 } = rules;
  for await (const segment of step.segments()) gather(entriesOf(segment, readFrom, step.through, wanted()));
  return { keys: [...gathered.values()].sort(byToken), next };
}

/** Their stored states, of up to 400 KB each, are in memory together. */
const KEYS_PER_BATCH = 200;

/** Goes through a step's keys in the order of their tokens, as many at a time as fit in memory. */
export async function runByKey(firing: Firing, step: Step, processor: KeyProcessor): Promise<void> {
  const { engine, fence, pace } = firing;
  if (step.from === step.through && !processor.extra?.length) return;
  for (let token = fence.cursor.plan!.position.token; ;) {
    const { keys, next } = await readPass(step, token, { ...processor, passBytes: engine.settings.passBytes });
    if (!isReadAhead(step)) await fence.assertCurrent();
    // Taking keys out of the list frees their parsed elements as it goes.
    keys.reverse();
    while (keys.length > 0) await processor.process(keys.splice(-KEYS_PER_BATCH).reverse());
    if (next === undefined) return;
    const position = { token: (token = next), calls: 0 };
    await checkpoint(firing, position, 'keep');
    pace.resume(position);
    pace.milestone();
  }
}

/** Sorts before every key's token, so that work on the arrivals can have positions ahead of the keys. */
export const ARRIVAL_TOKEN = '!';

/** Gives `store` the entries of each of the step's arrivals that an earlier invocation did not get through. */
export async function forEachArrival(
  { pace }: Firing,
  step: Step,
  store: (entries: Entry[]) => Promise<void>,
): Promise<void> {
  for (const segment of step.arrivals) {
    step.noteNewSegments();
    if (pace.hasPassed(ARRIVAL_TOKEN + segment.name)) continue;
    pace.startKey(ARRIVAL_TOKEN + segment.name);
    await store(entriesOf(segment));
  }
}
