import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Answer } from './answer';
import { asOfScenarioOf } from './as-of-scenario';
import { type Scenario, scenarioOf } from './scenario';
import { KINDS } from './scenario-spec';

/** Flink's answer to one scenario. Digests keep the file small, and tell a changed generator from a changed engine. */
export interface RecordedAnswer {
  readonly seed: number;
  readonly scenario: string;
  readonly lines: number;
  readonly answer: string;
}

/** One scenario of each kind. */
export const RECORDED_SEEDS = KINDS.length;

/** Each seed gives a window or interval join, and an as-of join. */
export function scenariosOf(seeds: readonly number[]): Scenario[] {
  return [...seeds.map(scenarioOf), ...seeds.map(asOfScenarioOf)];
}

const FILE = path.join(__dirname, 'recorded-answers.jsonl');

const digestOf = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 12);

export function recordOf(scenario: Scenario, answer: Answer): RecordedAnswer {
  return { seed: scenario.seed, scenario: digestOf(scenario), lines: answer.length, answer: digestOf(answer) };
}

export function readRecordedAnswers(): RecordedAnswer[] {
  const lines = readFileSync(FILE, 'utf8').trimEnd().split('\n');
  return lines.map((line) => JSON.parse(line) as RecordedAnswer);
}

export function writeRecordedAnswers(records: readonly RecordedAnswer[]): void {
  writeFileSync(FILE, records.map((record) => `${JSON.stringify(record)}\n`).join(''));
}
