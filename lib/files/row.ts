import { QUEUE_LIMITS } from '../engine/contracts/ports';

/** One row of an input: a message's body, or else the text that could not become one and why. */
export interface Row {
  readonly line: number;
  readonly text: string;
  readonly problem?: string;
}

/** A row must fit in a queue's message, so that what runs on files also runs deployed. */
export const MAX_ROW_LENGTH = QUEUE_LIMITS.messageBytes;

export function oversizedRow(line: number, text: string): Row {
  const problem = "the row is over 1 MiB, the most that a queue's message holds. Split it, or check --format.";
  return { line, text: text.slice(0, MAX_ROW_LENGTH), problem };
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
