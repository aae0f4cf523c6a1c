import { ourOutcome } from './answer';
import { readRecordedAnswers, RECORDED_SEEDS, recordOf, scenariosOf } from './recorded-answers';
import { variantOf } from './variants';

// If `answer` differs, `npm run test:flink -- --seed N` shows how. If `scenario` does, use `--record`.
test("gives Flink's recorded answers, and the same ids on both interval layouts and with early()", async () => {
  const recorded = readRecordedAnswers();
  const scenarios = scenariosOf(Array.from({ length: RECORDED_SEEDS }, (_, seed) => seed));
  expect(recorded).toHaveLength(scenarios.length);
  const variants = new Set();
  for (const [index, scenario] of scenarios.entries()) {
    const outcome = await ourOutcome(scenario);
    expect(recordOf(scenario, outcome.answer)).toEqual(recorded[index]);
    const variant = await variantOf(scenario, outcome);
    if (!variant) continue;
    expect([scenario.seed, variant.name, variant.actual]).toEqual([scenario.seed, variant.name, variant.expected]);
    variants.add(variant.name);
  }
  expect(variants).toEqual(new Set(['per key', 'early']));
});
