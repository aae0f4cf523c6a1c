import { batches } from '../../../common/batching';
import type { Side } from '../../../common/side';
import { difference, type SequenceSet } from '../../../rules/windows/sequence-set';
import { type Entry, totalWeight } from '../../../state/entry';
import { conditionHolds } from '../condition';
import { callAlone } from '../emit';
import type { Piece } from './live-segments';
import { doneIn, meetingOfArrivals, type PackedStep, PHASES, placeName } from './packed-step';
import { PartnerIndex, partnerSearch } from './partner-index';
import type { Turns } from './reach';

// Results that depend on whether an element has any partner: the unmatched ones, and those of a semi join.

/** Some elements, each with some of its turns. One with none is left out. */
type TurnsByEntry = Map<Entry, SequenceSet>;
type Pieces = AsyncIterable<Piece> | Iterable<Piece>;

/** A block is not paused while its partners are sought, and a condition may be tried on each of them. */
const MAX_OF_ONE_KEY = 1000;

function turnsByEntry(entries: readonly Entry[], turnsOf: (entry: Entry) => Turns): TurnsByEntry {
  const found: TurnsByEntry = new Map();
  for (const entry of entries) {
    const turns = turnsOf(entry);
    if (turns[0] <= turns[1]) found.set(entry, [turns]);
  }
  return found;
}

function without(all: TurnsByEntry, some: TurnsByEntry): TurnsByEntry {
  const rest = [...all].map(([entry, turns]) => [entry, difference(turns, some.get(entry) ?? [])] as const);
  return new Map(rest.filter(([, turns]) => turns.length > 0));
}

/** Takes from `open` the turns in which an element has a partner among `pieces`. */
async function strike(
  { firing, reach }: PackedStep,
  open: TurnsByEntry,
  pieces: Pieces,
  shared: (entry: Entry, partner: Entry) => Turns,
): Promise<TurnsByEntry> {
  const { condition, type } = firing.engine.join;
  let own = new PartnerIndex([...open.keys()]);
  const tried = new Set<string>();
  for await (const { entries } of open.size > 0 ? pieces : []) {
    for (const partner of entries) {
      // Or each of a busy key's partners would go through all the elements that the first has struck.
      if (2 * open.size < own.entries.length) own = new PartnerIndex([...open.keys()]);
      const near = own.partnersOf(reach, partner);
      // In sliding windows an element stays open after a strike, and partners with the same turns strike the same.
      if (!condition && near.length > 1) {
        const likeness = `${partner.side} ${reach.turnsOf(partner).join()} ${partner.tag} ${partner.token}`;
        if (tried.size === tried.add(likeness).size) continue;
      }
      for (const entry of near) {
        const before = open.get(entry);
        if (!before) continue;
        const turns = shared(entry, partner);
        if (turns[0] > turns[1]) continue;
        const holds = !condition || (await conditionHolds(firing, entry, partner));
        // In doubt, nothing is claimed: neither that it has a partner, nor that it has none.
        if (holds === false || (holds === 'unknown' && type === 'semi')) continue;
        const after = difference(before, [turns]);
        if (after.length > 0) open.set(entry, after);
        else open.delete(entry);
      }
    }
    if (open.size === 0) break;
  }
  return open;
}

function livePartners({ reach, live }: PackedStep, open: TurnsByEntry, lastStep: number): Pieces {
  const { range, sought } = partnerSearch(reach, [...open.keys()]);
  return live.scan(range, lastStep, sought);
}

/** Gathers pieces into blocks. Started again at any block's first piece, it makes the same blocks from there. */
async function* blocksOf(pieces: Pieces, maxWeight: number): AsyncGenerator<Piece> {
  let block: { name: string; entries: Entry[]; weight: number; counts: Map<string, number> } | undefined;
  for await (const piece of pieces) {
    block ??= { name: piece.name, entries: [], weight: 0, counts: new Map() };
    block.weight += totalWeight(piece.entries);
    for (const entry of piece.entries) {
      block.entries.push(entry);
      const count = (block.counts.get(entry.token) ?? 0) + 1;
      block.counts.set(entry.token, count);
      if (count >= MAX_OF_ONE_KEY) block.weight = Infinity;
    }
    if (block.weight < maxWeight) continue;
    yield block;
    block = undefined;
  }
  if (block) yield block;
}

/** Calls the join function for each element alone, once in each of the turns that `choose` gives it. */
async function emitChosen(
  { firing, reach, live }: PackedStep,
  phase: string,
  pieces: Pieces,
  choose: (block: readonly Entry[]) => Promise<TurnsByEntry>,
): Promise<void> {
  const { engine, pace } = firing;
  for await (const { name, entries } of blocksOf(pieces, engine.settings.passBytes / 2)) {
    pace.startKey(`${phase}${name}#`);
    const chosen = await choose(entries);
    if (chosen.size > 0) await live.assertCurrent();
    for (const [entry, runs] of chosen) {
      for (const occasion of runs.flatMap((turns) => reach.occasions(entry, turns)))
        if (pace.skip(1) === 0) await callAlone(firing, occasion, entry, pace.startCall());
    }
  }
}

/** Sends the elements of one side whose turns end in this step with no partner. */
export function emitUnmatched(packed: PackedStep, side: Side): Promise<void> {
  const { reach, live, step } = packed;
  const turnsEnding = (entry: Entry): Turns => {
    const [first, last] = reach.turnsOf(entry);
    return [Math.max(first, reach.dueAt(side, entry.timestamp, step.from)), Math.min(last, step.through)];
  };
  async function* due(): AsyncGenerator<Piece> {
    const range = reach.dueRange(side, step.from, step.through);
    const isDue = (entry: Entry): boolean =>
      entry.side === side && entry.timestamp >= range.from && entry.timestamp <= range.to && reach.isJudged(entry);
    for await (const { name, entries } of live.scan(range, step.number, undefined, doneIn(packed, PHASES[side])))
      yield { name, entries: entries.filter(isDue) };
  }
  return emitChosen(packed, PHASES[side], due(), (block) => {
    const open = turnsByEntry(block, turnsEnding);
    return strike(packed, open, livePartners(packed, open, step.number), reach.sharedTurns);
  });
}

/** For a semi join: sends each left element in the turns in which the arrivals give it its first partner. */
export async function emitFirstMatches(packed: PackedStep, arrivals: readonly Entry[]): Promise<void> {
  const { reach, live, step } = packed;
  const earlier = step.number - 1;
  const rights = arrivals.filter(({ side }) => side === 'right');
  const newRights = batches(rights, MAX_OF_ONE_KEY).map((entries) => ({ name: '', entries }));

  const lefts = arrivals.filter(({ side }) => side === 'left');
  const newLefts = batches(lefts, MAX_OF_ONE_KEY).map((entries, place) => ({ name: placeName(place), entries }));
  const isDone = doneIn(packed, PHASES.amongArrivals);
  const toDo = newLefts.filter(({ name }) => !isDone(name));
  await emitChosen(packed, PHASES.amongArrivals, toDo, async (block) => {
    const all = turnsByEntry(block, reach.turnsOf);
    const open = await strike(packed, new Map(all), newRights, (a, b) => meetingOfArrivals(packed, a, b));
    await strike(packed, open, livePartners(packed, open, earlier), (a, b) => reach.meeting(a, b, step.from));
    return without(all, open);
  });

  const { range, sought } = partnerSearch(reach, rights);
  const oldLefts = live.scan(range, earlier, sought, doneIn(packed, PHASES.withLive));
  await emitChosen(packed, PHASES.withLive, oldLefts, async (block) => {
    const all = turnsByEntry(block, reach.turnsOf);
    const met = without(all, await strike(packed, new Map(all), newRights, (a, b) => reach.meeting(b, a, step.from)));
    // Not every earlier partner was still open when a late element came.
    return strike(packed, met, livePartners(packed, met, earlier), (left, right) =>
      reach.meeting(left, right, -Infinity),
    );
  });
}
