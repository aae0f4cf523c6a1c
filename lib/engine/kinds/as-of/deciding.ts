import { messageOf } from '../../../common/errors';
import { type AsOfMatching, reportsPairs, reportsUnmatched } from '../../../define/join';
import { closerOf, searchRanges } from '../../../rules/as-of';
import type { Entry } from '../../../state/entry';
import { entriesOf } from '../../../state/segments';
import type { Table } from '../../../state/table';
import { findVersions, type Version } from '../../../state/versions';
import { freshValue } from '../../output/element-value';
import { rejectedElement } from '../../output/side-records';
import { inBlocks, intervalOccasion } from '../emit';
import type { Firing, KeyInput, Step } from '../kind';
import { decideByLookUp, forEachKey } from '../look-ups';
import { firstCopies, noteRepeat } from '../repeats';
import type { IsRetry } from './retries';

/** Each of one key's left elements, with the version that it takes. */
async function versionsFor(table: Table, rule: AsOfMatching, lefts: Entry[]): Promise<[Entry, Version | undefined][]> {
  const sorted = lefts.toSorted((a, b) => a.timestamp - b.timestamp);
  const ranges = sorted.map(({ timestamp }) => searchRanges(rule, timestamp));
  const { token } = lefts[0]!;
  const before = await findVersions(table, token, ranges.map((range) => range.before).reverse(), true);
  const after = await findVersions(
    table,
    token,
    ranges.map((range) => range.after),
    false,
  );
  return sorted.map((left, place) => [left, closerOf(left.timestamp, before.at(-1 - place), after[place])]);
}

async function emit(
  firing: Firing,
  { isDelete }: AsOfMatching,
  left: Entry,
  version: Entry | undefined,
  sent: number,
): Promise<void> {
  const { engine, caller, outbox } = firing;
  const { join } = engine;
  let partner = version ?? null;
  try {
    if (version && isDelete && (await isDelete(await freshValue(join, version)))) partner = null;
  } catch (error) {
    outbox.reject(rejectedElement(left, 'isDelete', `isDelete failed on this element's version: ${messageOf(error)}`));
    return outbox.full ? outbox.flush() : undefined;
  }
  if (partner ? reportsPairs(join.type) : reportsUnmatched(join.type, 'left'))
    await caller.call({ ...intervalOccasion(left), timestamp: left.timestamp }, left, partner, sent);
}

/** The keys' left elements in order. A key with too many to hold is read from the segments, a block at a time. */
async function* leftsOf(firing: Firing, step: Step, keys: readonly KeyInput[]): AsyncGenerator<Entry[]> {
  let gathered: Entry[] = [];
  for (const { token, entries } of keys) {
    if (entries) {
      const lefts = entries.filter(({ side }) => side === 'left');
      for (const left of firstCopies(firing, lefts)) gathered.push(left);
      continue;
    }
    yield gathered;
    gathered = [];
    const pieces = async function* (): AsyncGenerator<Entry[]> {
      for await (const segment of step.segments())
        yield entriesOf(segment, step.from + 1, step.through, (other) => other === token);
    };
    for await (const block of inBlocks(pieces(), 'left', firing.engine.settings.passBytes / 2))
      yield firstCopies(firing, block);
  }
  yield gathered;
}

/** Gives each left element that is due its one result, if it has one. */
export function decideLefts(
  firing: Firing,
  step: Step,
  rule: AsOfMatching,
  keys: readonly KeyInput[],
  isRetry: IsRetry,
): Promise<void> {
  return decideByLookUp(firing, leftsOf(firing, step, keys), async (block) => {
    const versions = new Map(await forEachKey(block, (lefts) => versionsFor(firing.engine.table, rule, lefts)));
    return (left, sent) => {
      if (isRetry(left)) return undefined;
      const version = versions.get(left);
      if (version?.rival) noteRepeat(firing, version.entry, version.rival);
      return emit(firing, rule, left, version?.entry, sent);
    };
  });
}
