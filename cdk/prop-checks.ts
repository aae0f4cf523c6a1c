import { type Duration, Token } from 'aws-cdk-lib';
import { formatDuration, SECOND } from '../lib/common/duration';
import { DefinitionError, show } from '../lib/common/errors';

export function wholeNumber(name: string, value: number | undefined, min: number, max: number): number | undefined {
  if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) return value;
  const given = Token.isUnresolved(value) ? 'not known until deployment' : show(value);
  throw new DefinitionError(`${name} is ${given}. Give a whole number from ${min} to ${max}.`);
}

/** In milliseconds. SQS and Lambda take whole seconds only. */
export function wholeSeconds(
  name: string,
  value: Duration | undefined,
  minMs: number,
  maxMs: number,
): number | undefined {
  if (value === undefined) return undefined;
  const range = `whole seconds from ${formatDuration(minMs)} to ${formatDuration(maxMs)}`;
  // A join file writes durations as text, so it is an easy slip to do the same here.
  if (typeof value?.toMilliseconds !== 'function') {
    throw new DefinitionError(`${name} is ${show(value)}. Give a CDK Duration, such as Duration.seconds(30).`);
  }
  if (value.isUnresolved()) throw new DefinitionError(`${name} is not known until deployment. Give ${range}.`);
  const ms = value.toMilliseconds({ integral: false });
  if (ms % SECOND === 0 && ms >= minMs && ms <= maxMs) return ms;
  throw new DefinitionError(`${name} is ${formatDuration(ms)}. Give ${range}.`);
}
