import { MINUTE } from '../../../common/duration';
import { type Entry, identityOf, inTimeOrder } from '../../../state/entry';
import { hash32 } from '../../../state/hashing';
import { entriesOf } from '../../../state/segments';
import { findRepeats, remember } from '../filing';
import type { Firing, Step } from '../kind';
import { noteRepeat } from '../repeats';

/** With no window to share, a retry is known by an id that came before in its own such period or in the last. */
const PERIOD_MS = 5 * MINUTE;

export type IsRetry = (left: Entry) => boolean;

const nameOf = (entry: Entry): string => entry.token + identityOf(entry);

function inPeriod(entry: Entry, periodsBack = 0): Entry {
  return { ...entry, timestamp: (Math.floor(entry.timestamp / PERIOD_MS) - periodsBack) * PERIOD_MS };
}

/** A checksum stands for each one's JSON, so that a whole step's fit in memory. */
async function leftsIn(step: Step): Promise<Entry[]> {
  const lefts: Entry[] = [];
  for await (const segment of step.segments()) {
    for (const entry of entriesOf(segment, step.from + 1, step.through, () => true))
      if (entry.side === 'left') lefts.push({ ...entry, json: String(hash32(entry.json)) });
  }
  return lefts.sort(inTimeOrder);
}

/**
 * On processing time a retry, or an envelope's second delivery, has a later timestamp than its original. This finds the
 * step's left elements that are such, and records them all for later steps.
 */
export async function findRetries(firing: Firing, step: Step): Promise<IsRetry> {
  const { engine, group } = firing;
  if (engine.join.left.timestamp || engine.settings.duplicateHorizonMs === 0) return () => false;
  const sought = (await leftsIn(step)).map((left) => ({ left, own: inPeriod(left), last: inPeriod(left, 1) }));
  const probes = sought.flatMap(({ own, last }) => [own, last]);
  const seen = await findRepeats(firing, probes, String(group), step.number);

  const retries = new Set<string>();
  const firsts = new Map<string, Entry>();
  for (const { left, own, last } of sought) {
    const first = firsts.get(nameOf(last)) ?? firsts.get(nameOf(own));
    if (first) noteRepeat(firing, first, left);
    // A copy with the first one's own timestamp has its name too, and is dropped as any redelivery is.
    if (seen.has(own) || seen.has(last) || (first && first.timestamp < left.timestamp)) retries.add(nameOf(left));
    if (!firsts.has(nameOf(own))) firsts.set(nameOf(own), left);
  }
  const recorded = [...firsts.values()].map((left) => inPeriod(left));
  await remember(engine, recorded, String(group), step.number);
  return (left) => retries.has(nameOf(left));
}
