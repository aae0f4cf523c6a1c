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

export function checkBoolean(value: unknown, what: string): void {
  if (typeof value !== 'boolean') throw new DefinitionError(`${what} is ${show(value)}. Give true or false.`);
}

export function checkFunction(value: unknown, what: string): void {
  if (typeof value !== 'function') throw new DefinitionError(`${what} is ${show(value)}. Give a function.`);
}

/**
 * Join files are not type-checked when they are loaded, so an option that is misspelt, or passed by position as in
 * Flink, would silently do nothing.
 */
export function checkOptions(options: unknown, owner: string, example: string, knownNames?: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new DefinitionError(`${owner}: the options are ${show(options)}. Give an object such as ${example}.`);
  }
  const unknown = knownNames && Object.keys(options).find((name) => !knownNames.includes(name));
  if (unknown !== undefined) {
    throw new DefinitionError(`${owner}: ${show(unknown)} is not an option. Use ${knownNames!.join(', ')}.`);
  }
}

/** Refuses the arguments after the last that `owner` takes, which it gathers as `...surplus: never[]`. */
export function checkNoSurplus(surplus: readonly unknown[], owner: string, fix = 'Leave it out.'): void {
  const extra = surplus.find((argument) => argument !== undefined);
  if (extra === undefined) return;
  const shown = typeof extra === 'function' ? 'a function' : show(extra);
  throw new DefinitionError(`${owner} was given an argument too many, ${shown}, which it would ignore. ${fix}`);
}
