import { inSequence, type Pending } from '../../common/batching';
import { otherSide, type Side, SIDES } from '../../common/side';
import { reportsPairs, reportsUnmatched } from '../../define/join';
import type { TimeWindow } from '../../rules/windows/assigners';
import { type Entry, totalWeight } from '../../state/entry';
import type { Occasion } from '../output/join-caller';
import { rejectedElement } from '../output/side-records';
import { conditionHolds, emitPair } from './condition';
import type { Invocation } from './kind';

export type Blocks = AsyncIterable<readonly Entry[]> | Iterable<readonly Entry[]>;

/** One side of a key's window, or both in one list, a block at a time. The blocks are the same each time. */
export type Contents = (side?: Side) => Blocks;

/** Goes into the ids of a firing's results, so changing it is a change of format. */
export function firingName({ start, end }: TimeWindow, refiring: number): string {
  return `${start}/${end}/${refiring}`;
}

/** A step names the same window for one key after another. */
let named = { start: NaN, end: NaN, name: '' };

export function windowOccasion({ token, key }: Entry, window: TimeWindow): Occasion {
  if (window.start !== named.start || window.end !== named.end) named = { ...window, name: firingName(window, 0) };
  return { token, key, name: named.name, timestamp: window.end - 1, window, refiring: 0 };
}

export function intervalOccasion({ token, key }: Entry): Occasion {
  return { token, key, name: '', refiring: 0 };
}

export function contentsOf(entries: readonly Entry[]): Contents {
  return (side) => [side ? entries.filter((entry) => entry.side === side) : entries];
}

/** Gathers `side`'s entries into blocks of about `weight`, none of them empty. */
export async function* inBlocks(pieces: Blocks, side: Side | undefined, weight: number): AsyncGenerator<Entry[]> {
  let block: Entry[] = [];
  let held = 0;
  for await (const piece of pieces) {
    const wanted = side ? piece.filter((entry) => entry.side === side) : piece;
    for (const entry of wanted) block.push(entry);
    held += totalWeight(wanted);
    if (held < weight) continue;
    yield block;
    [block, held] = [[], 0];
  }
  if (block.length > 0) yield block;
}

/** Calls the join function for every pair, left outer and right inner, holding one block of each side. */
export async function emitPairs(invocation: Invocation, occasion: Occasion, contents: Contents): Promise<void> {
  let rightCount: number | undefined;
  let onlyBlock: readonly Entry[] | undefined;
  for await (const lefts of contents('left')) {
    if (rightCount !== undefined && invocation.pace.skipAll(lefts.length * rightCount)) continue;
    let count = 0;
    for await (const rights of onlyBlock ? [onlyBlock] : contents('right')) {
      await emitProduct(invocation, occasion, lefts, rights);
      onlyBlock = count === 0 ? rights : undefined;
      count += rights.length;
    }
    rightCount = count;
  }
}

/** The same for two sides that are in memory. */
export function emitProduct(
  invocation: Invocation,
  occasion: Occasion,
  lefts: readonly Entry[],
  rights: readonly Entry[],
): Pending {
  const pairs = lefts.length * rights.length;
  return inSequence(invocation.pace.skip(pairs), pairs, (pair) =>
    emitPair(invocation, occasion, lefts[Math.floor(pair / rights.length)]!, rights[pair % rights.length]!),
  );
}

async function forEachEntry(
  { pace }: Invocation,
  blocks: Blocks,
  act: (entry: Entry, sent: number) => Pending,
): Promise<void> {
  for await (const block of blocks) {
    for (let index = pace.skip(block.length); index < block.length; index++) {
      await act(block[index]!, pace.startCall());
    }
  }
}

/** Calls the join function with null for the other side. */
export function callAlone({ caller }: Invocation, occasion: Occasion, entry: Entry, sent: number): Pending {
  return caller.call(occasion, entry.side === 'left' ? entry : null, entry.side === 'right' ? entry : null, sent);
}

export function emitAlone(invocation: Invocation, occasion: Occasion, blocks: Blocks): Promise<void> {
  return forEachEntry(invocation, blocks, (entry, sent) => callAlone(invocation, occasion, entry, sent));
}

/** Whether the condition holds with any of `others`, or else whether it could not be told for one. */
async function hasPartner(invocation: Invocation, entry: Entry, others: Blocks): Promise<boolean | 'unknown'> {
  let answer: false | 'unknown' = false;
  for await (const block of others) {
    for (const other of block) {
      const holds = await conditionHolds(invocation, entry, other);
      if (holds === true) return true;
      answer ||= holds;
    }
  }
  return answer;
}

/** All that a window gives when it fires once and has both sides. */
export async function emitMatches(invocation: Invocation, occasion: Occasion, contents: Contents): Promise<void> {
  const { type, condition } = invocation.engine.join;
  if (reportsPairs(type)) await emitPairs(invocation, occasion, contents);
  if (!condition) return type === 'semi' ? emitAlone(invocation, occasion, contents('left')) : undefined;
  for (const side of SIDES.filter((side) => reportsUnmatched(type, side) || (type === 'semi' && side === 'left'))) {
    await forEachEntry(invocation, contents(side), async (entry, sent) => {
      if ((await hasPartner(invocation, entry, contents(otherSide(side)))) === (type === 'semi'))
        await callAlone(invocation, occasion, entry, sent);
    });
  }
}

export async function emitGroup(
  { caller, pace }: Invocation,
  occasion: Occasion,
  entries: readonly Entry[],
): Promise<void> {
  if (pace.skip(1) === 1) return;
  await caller.call(
    occasion,
    entries.filter((entry) => entry.side === 'left'),
    entries.filter((entry) => entry.side === 'right'),
    pace.startCall(),
  );
}

/** A key's whole window in memory. One past the limit goes to the rejected queue instead, element by element. */
export async function loadWhole(
  invocation: Invocation,
  occasion: Occasion,
  contents: Contents,
): Promise<Entry[] | undefined> {
  const { engine, outbox } = invocation;
  const { groupBytes } = engine.settings;
  const entries: Entry[] = [];
  let weight = 0;
  for await (const block of contents()) {
    weight += totalWeight(block);
    if (weight > groupBytes) break;
    for (const entry of block) entries.push(entry);
  }
  if (weight <= groupBytes) return entries;
  entries.length = 0;
  const reason =
    `This key's window holds more than the ${groupBytes} bytes that a coGroup or an evictor can be given. ` +
    'Use a shorter window or a finer key, or a join with no evictor, which has no such limit.';
  await forEachEntry(invocation, contents(), async (entry) => {
    outbox.reject(rejectedElement(entry, occasion.name, reason));
    if (outbox.full) await outbox.flush();
  });
  return undefined;
}
