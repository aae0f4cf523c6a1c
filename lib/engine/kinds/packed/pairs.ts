import type { Entry } from '../../../state/entry';
import { emitPair } from '../condition';
import type { Piece } from './live-segments';
import { doneIn, meetingOfArrivals, type PackedStep, PHASES, placeName } from './packed-step';
import type { PartnerIndex, Search } from './partner-index';
import type { Turns } from './reach';

/** Sends the pairs of each element of a piece with the arrivals in `index`. */
async function pairUp(
  { firing, reach }: PackedStep,
  phase: string,
  { name, entries }: Piece,
  index: PartnerIndex,
  meeting: (arrival: Entry, held: Entry) => Turns,
): Promise<void> {
  const { pace } = firing;
  for (let place = 0; place < entries.length; place++) {
    const held = entries[place]!;
    const arrivals = index.partnersOf(reach, held);
    if (arrivals.length === 0) continue;
    const token = `${phase}${name}#${placeName(place)}`;
    if (pace.hasPassed(token)) continue;
    pace.startKey(token);
    for (const arrival of arrivals) {
      for (const occasion of reach.occasions(held, meeting(arrival, held))) {
        const pending = pace.skip(1) === 0 && emitPair(firing, occasion, held, arrival);
        if (pending) await pending;
      }
    }
  }
}

/** Sends each pair that the arrivals complete: among themselves, and then with the elements of earlier steps. */
export async function emitNewPairs(packed: PackedStep, index: PartnerIndex, { range, sought }: Search): Promise<void> {
  const { reach, live, step } = packed;
  const lefts = { name: '', entries: index.entries.filter(({ side }) => side === 'left') };
  await pairUp(packed, PHASES.amongArrivals, lefts, index, (a, b) => meetingOfArrivals(packed, a, b));

  for await (const piece of live.scan(range, step.number - 1, sought, doneIn(packed, PHASES.withLive)))
    await pairUp(packed, PHASES.withLive, piece, index, (arrival, held) => reach.meeting(arrival, held, step.from));
}
