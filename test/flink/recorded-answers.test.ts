import { ourAnswer } from './answer';
import { readRecordedAnswers, RECORDED_SEEDS, recordOf } from './recorded-answers';
import { scenarioOf } from './scenario';

// If `answer` differs, `npm run test:flink -- --seed N` shows how. If `scenario` does, use `--record`.
test("gives Flink's recorded answers", async () => {
  const recorded = readRecordedAnswers();
  expect(recorded).toHaveLength(RECORDED_SEEDS);
  for (const flink of recorded) {
    const scenario = scenarioOf(flink.seed);
    expect(recordOf(scenario, await ourAnswer(scenario))).toEqual(flink);
  }
});
