import { type Entry, weightOf } from '../../state/entry';
import { entriesOf } from '../../state/segments';
import type { KeyInput, Step } from '../kinds/kind';

export interface PassRules {
  readonly readFrom: number;
  readonly passBytes: number;
  readonly streamsLargeKeys: boolean;
}

export interface Pass {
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
export async function readPass(step: Step, firstToken: string, rules: PassRules): Promise<Pass> {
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
      key.entries.push(entry);
      key.weight += weightOf(entry);
      weight += weightOf(entry);
      // It depends on this key alone, so a pass that resumes the key decides the same, and makes the same calls.
      if (rules.streamsLargeKeys && key.weight > rules.passBytes) key.entries = undefined;
    }
    if (weight > trimAt) trim();
  };

  const inRange = (token: string): boolean => token >= firstToken && (next === undefined || token < next);
  const wanted = (): typeof inRange | undefined => (firstToken === '' && next === undefined ? undefined : inRange);
  for (const segment of step.stragglers) gather(entriesOf(segment, -Infinity, Infinity, wanted()));
  for await (const segment of step.segments()) gather(entriesOf(segment, rules.readFrom, step.through, wanted()));
  return { keys: [...gathered.values()].sort(byToken), next };
}
