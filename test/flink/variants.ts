import { type Outcome, ourOutcome } from './answer';
import type { Scenario } from './scenario';

/** A second way to run a scenario, which must give the same as the first: Flink's results, under the same ids. */
export interface Variant {
  readonly name: 'per key' | 'early';
  readonly expected: readonly string[];
  readonly actual: readonly string[];
}

export function variantNameOf({ spec }: Scenario): Variant['name'] | undefined {
  const { type, interval, window, trigger, evictor, allowedLateness } = spec;
  if (interval) return 'per key';
  const firesOnce = !trigger && !evictor && !allowedLateness;
  return type === 'inner' && firesOnce && ['tumbling', 'sliding'].includes(window?.kind ?? '') ? 'early' : undefined;
}

export async function variantOf(scenario: Scenario, usual: Outcome): Promise<Variant | undefined> {
  const name = variantNameOf(scenario);
  if (name === 'early') {
    // Its results come before their watermarks, so the answers' phases differ.
    const early = await ourOutcome({ ...scenario, spec: { ...scenario.spec, early: true } });
    return { name, expected: usual.results, actual: early.results };
  }
  if (!name) return undefined;
  const perKey = await ourOutcome(scenario, { packedUpToMs: 0 });
  if (usual.layout !== 'packed' || perKey.layout) throw new Error(`Seed ${scenario.seed} did not run on both layouts.`);
  return { name, expected: [...usual.answer, ...usual.results], actual: [...perKey.answer, ...perKey.results] };
}
