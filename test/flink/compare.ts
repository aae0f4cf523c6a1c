import { parseArgs } from 'node:util';
import { type Answer, ourOutcome, surplus } from './answer';
import { asOfFeaturesOf } from './as-of-scenario';
import { flinkAnswers } from './flink-answers';
import { feedOf, showsOrder } from './flink-feed';
import { RECORDED_SEEDS, recordOf, scenariosOf, writeRecordedAnswers } from './recorded-answers';
import { eventOf, isElement, type Scenario } from './scenario';
import { featuresOf } from './scenario-spec';
import { type Variant, variantNameOf, variantOf } from './variants';

const USAGE = 'Usage: npm run test:flink -- [--count N] [--from SEED] | --seed SEED | --record';
const DEFAULT_COUNT = 1500;
const LINES_SHOWN = 6;

function readOptions(): { seeds: number[]; record: boolean; verbose: boolean } {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({ options: { count: text, from: text, seed: text, record: { type: 'boolean' } } });
  const { record = false, seed } = values;
  const from = Number(seed ?? values.from ?? 0);
  const count = Number(values.count ?? (record ? RECORDED_SEEDS : seed === undefined ? DEFAULT_COUNT : 1));
  const isValid = Number.isInteger(from) && from >= 0 && Number.isInteger(count) && count > 0;
  if (!isValid || (record && Object.keys(values).length > 1)) throw new Error(USAGE);
  return { seeds: Array.from({ length: count }, (_, index) => from + index), record, verbose: seed !== undefined };
}

function hasStragglers({ steps }: Scenario): boolean {
  let watermark = -Infinity;
  return steps.some((step) => {
    if ('watermark' in step) watermark = step.watermark;
    return isElement(step) && eventOf(step).ts <= watermark;
  });
}

/** Two empty answers agree, so this shows how much there was to agree on. */
function printCoverage(scenarios: readonly Scenario[], answers: readonly Answer[]): void {
  const rows: Record<string, { scenarios: number; 'with results': number; results: number }> = {};
  scenarios.forEach((scenario, index) => {
    const results = answers[index]!.filter((line) => !line.includes('late')).length;
    const { asOf } = scenario.spec;
    const features = ['all', ...(asOf ? asOfFeaturesOf(scenario) : featuresOf(scenario.spec))];
    const variant = variantNameOf(scenario);
    if (variant) features.push(`also run ${variant}`);
    if (hasStragglers(scenario)) features.push('elements behind the watermark');
    if (results < answers[index]!.length) features.push('interval with late output');
    if (!showsOrder(scenario.spec)) features.push('fed to Flink in the order sent');
    for (const feature of features) {
      const row = (rows[asOf ? `as-of: ${feature}` : feature] ??= { scenarios: 0, 'with results': 0, results: 0 });
      row.scenarios += 1;
      row['with results'] += Math.sign(results);
      row.results += results;
    }
  });
  console.table(Object.fromEntries(Object.entries(rows).sort(([a], [b]) => a.localeCompare(b))));
}

function printScenario(scenario: Scenario, flinks: Answer): void {
  const json = (steps: Scenario['steps']): string => steps.map((step) => `\n  ${JSON.stringify(step)}`).join('');
  console.log(`Join: ${JSON.stringify(scenario.spec)}`);
  console.log(`Sent:${json(scenario.steps)}\nFed to Flink:${json(feedOf(scenario).steps)}`);
  console.log(`Flink's answer:\n  ${flinks.join('\n  ')}`);
}

/** Prints how two named answers differ, if they do. */
function agree(scenario: Scenario, answers: Record<string, Answer>, verbose: boolean): boolean {
  const [first, second] = Object.values(answers) as [Answer, Answer];
  const surpluses = [surplus(first, second), surplus(second, first)];
  if (surpluses.flat().length === 0) return true;
  console.log(`Seed ${scenario.seed} differs: ${JSON.stringify(scenario.spec)}`);
  Object.keys(answers).forEach((name, index) => {
    const lines = surpluses[index]!;
    console.log(`  only ${name}, ${lines.length}: ${lines.slice(0, verbose ? Infinity : LINES_SHOWN).join(' | ')}`);
  });
  return false;
}

async function ourAnswers(scenarios: readonly Scenario[]): Promise<{ answer: Answer; variant?: Variant }[]> {
  const answers = [];
  for (const scenario of scenarios) {
    // The engine never waits for I/O, and would otherwise keep Flink from being started until it had finished.
    await new Promise(setImmediate);
    const outcome = await ourOutcome(scenario);
    answers.push({ answer: outcome.answer, variant: await variantOf(scenario, outcome) });
  }
  return answers;
}

async function main(): Promise<void> {
  const { seeds, record, verbose } = readOptions();
  const scenarios = scenariosOf(seeds);
  const [flinks, ours] = await Promise.all([flinkAnswers(scenarios), ourAnswers(scenarios)]);
  if (record) writeRecordedAnswers(scenarios.map((scenario, index) => recordOf(scenario, flinks[index]!)));
  const failed = scenarios.filter((scenario, index) => {
    const { answer, variant } = ours[index]!;
    if (verbose) printScenario(scenario, flinks[index]!);
    if (!agree(scenario, { here: answer, 'in Flink': flinks[index]! }, verbose)) return true;
    return variant && !agree(scenario, { 'by default': variant.expected, [variant.name]: variant.actual }, verbose);
  }).length;
  printCoverage(scenarios, flinks);
  console.log(`${scenarios.length - failed} passed, ${failed} failed`);
  process.exitCode = failed === 0 ? 0 : 1;
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
