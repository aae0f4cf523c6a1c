import { otherSide } from '../../../common/side';
import { type Bounds, partnerRange } from '../../../rules/bounds';
import { allPartners } from '../../../state/interval-elements';
import { entriesOf } from '../../../state/segments';
import { ARRIVAL_TOKEN, forEachArrival } from '../by-key';
import type { Firing, Step } from '../kind';
import { type Held, staysOpen } from '../lateness';
import { deletionOf } from './expiry';
import { Prober } from './probe';
import { storeElements } from './storing';

/**
 * Stores the late elements that a step takes, and matches them with what is still open. An ingest could not, since it
 * does not know what a firing has judged.
 */
export async function matchLate(firing: Firing, step: Step, bounds: Bounds): Promise<void> {
  const { engine, pace } = firing;
  const { type } = engine.join;
  await forEachArrival(firing, step, async (arrived) => {
    const needed = arrived.filter((entry) => deletionOf(entry, '', bounds, type).filedAt > step.from);
    // Reminders last, so that a firing which was overtaken leaves no element that nothing will delete.
    await storeElements(
      firing,
      needed,
      (entry, locator) => [deletionOf(entry, locator, bounds, type)],
      'remindersLast',
    );
  });
  if (type === 'anti') return;

  const prober = new Prober(firing, bounds);
  const late = step.arrivals.flatMap((segment) => entriesOf(segment));
  for (const [place, entry] of late.entries()) {
    const side = otherSide(entry.side);
    const isOpen = (held: Held): boolean => staysOpen(bounds, type, held, step.from, entry.filedAt);
    const range = partnerRange(bounds, entry.side, entry.timestamp);
    // Ingests add partners meanwhile, so a position names the partner and does not count them.
    const token = `${ARRIVAL_TOKEN}~${String(place).padStart(8, '0')}`;
    if (pace.hasPassed(`${token}$`) || range.from > range.to || !isOpen({ side, timestamp: range.to })) continue;
    if (!pace.hasPassed(token)) pace.startKey(token);
    for await (const partner of allPartners(engine.table, entry.token, side, range)) {
      if (!isOpen(partner.entry) || pace.hasPassed(`${token}#${partner.after}`)) continue;
      pace.startKey(`${token}#${partner.after}`);
      if (pace.skip(1) === 0) await prober.match(entry, partner, pace.startCall());
      if (prober.hasAnnounced(entry)) break;
    }
  }
  if (late.length > 0) await prober.finish();
}
