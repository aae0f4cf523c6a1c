import fc from 'fast-check';
import { Random } from '../lib/local/random';
import { bruteForce, type Sided } from './support/brute-force';
import { lineOf, runScenario, type ScenarioStep } from './support/join-spec';
import { randomSpec } from './support/random-spec';

const arrival = fc.record({
  side: fc.constantFrom('left', 'right'),
  key: fc.constantFrom('a', 'b', 'c'),
  ts: fc.integer({ min: -15, max: 25 }),
  n: fc.integer({ min: 0, max: 9 }),
  gap: fc.integer({ min: 1, max: 5 }),
  delay: fc.integer({ min: 0, max: 10 }),
  thenWatermark: fc.boolean(),
});
const arrivals = fc.array(arrival, { minLength: 1, maxLength: 30, size: 'max' });
const specs = fc.noShrink(fc.noBias(fc.nat())).map((seed) => randomSpec(new Random(seed), 1));

/** Out of order, with watermarks as tight as they can be without making anything late. */
function scenarioOf(generated, isInterval: boolean) {
  const events: Sided[] = generated
    .toSorted((a, b) => a.ts + a.delay - b.ts - b.delay)
    .map((event, index) => ({ ...event, id: `e${index}` }));
  const steps = events.flatMap((event, index): ScenarioStep[] => {
    const earliestToCome = Math.min(60, ...events.slice(index + 1).map(({ ts }) => ts));
    const send = { [event.side]: event } as ScenarioStep;
    return event['thenWatermark'] ? [send, { watermark: earliestToCome - (isInterval ? 0 : 1) }] : [send];
  });
  return { events, steps: [...steps, { end: true } as const] };
}

test.each([
  ['with no faults', false, 200],
  ['with crashes, repeats and overlaps', true, 50],
])('every join gives what its definition says, %s', async (_name, faults, numRuns) => {
  await fc.assert(
    fc.asyncProperty(specs, arrivals, fc.nat(), async (spec, generated, seed) => {
      const { events, steps } = scenarioOf(generated, spec.interval !== undefined);
      const driver = await runScenario(spec, steps, { faults: faults && { seed }, keyGroups: 2 });
      expect(driver.results.map(lineOf).sort()).toEqual(bruteForce(spec, events));
      expect([driver.late, driver.rejected, await driver.storedElements()]).toEqual([[], [], 0]);
    }),
    { seed: 20261220, numRuns },
  );
});
