import type { WorkMessage } from '../lib/engine/contracts/work-message';

const isNumber = (value: unknown): value is number => Number.isFinite(value);

/** Nothing if the body is not the engine's own. Only known fields are kept: a tick would obey a stray `line`. */
export function parseWorkMessage(body: string, keyGroups: number): WorkMessage | undefined {
  try {
    const { type, due, group, through, retries } = JSON.parse(body) as Record<string, unknown>;
    if (type === 'tick') return isNumber(due) ? { type, due } : { type };
    const isGroup = isNumber(group) && Number.isInteger(group) && group >= 0 && group < keyGroups;
    if (type !== 'fire' || !isGroup || !isNumber(through)) return undefined;
    return retries === true ? { type, group, through, retries } : { type, group, through };
  } catch {
    return undefined;
  }
}
