import { DefinitionError, show } from './errors';

export function checkCount(count: number, owner: string, least: number): void {
  if (!Number.isSafeInteger(count) || count < least) {
    throw new DefinitionError(`${owner}: count is ${show(count)}. Give a whole number of at least ${least}.`);
  }
}

export function checkThreshold(threshold: number, owner: string): void {
  if (!Number.isFinite(threshold))
    throw new DefinitionError(`${owner}: threshold is ${show(threshold)}. Give a number.`);
}

export function checkFunction(value: unknown, what: string): void {
  if (typeof value !== 'function') throw new DefinitionError(`${what} is ${show(value)}. Give a function.`);
}

/** Flink takes an offset or an evict-after flag by position. Passed that way here, it would silently do nothing. */
export function checkOptions(options: unknown, owner: string, example: string): void {
  if (typeof options === 'object' && options !== null) return;
  throw new DefinitionError(`${owner}: the options are ${show(options)}. Give an object such as ${example}.`);
}
