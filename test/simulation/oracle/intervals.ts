import assert from 'node:assert/strict';
import { MINUTE } from '../../../lib/common/duration';
import { bruteForce, intervalMatches, type Sided } from '../../support/brute-force';
import { type JoinSpec, lineOf } from '../../support/join-spec';
import { eventIdOf, type History, type KeyHistory } from './history';
import type { Copy } from './witness';

const arePartners = (spec: JoinSpec, a: Sided, b: Sided) =>
  a.side !== b.side && (a.side === 'left' ? intervalMatches(spec, a, b) : intervalMatches(spec, b, a));

/** The watermark at which no partner of an element can be on time any more. */
function settlesAt({ interval }: JoinSpec, { side, ts }: Sided): number {
  const { lower, upper, lowerExclusive = false, upperExclusive = false } = interval!;
  return ts + Math.max(0, side === 'left' ? upper - Number(upperExclusive) : -lower - Number(lowerExclusive)) + 1;
}

/**
 * An element that was never late must meet every partner that was never late, and, but for an inner join, every late
 * one that was ingested before it was judged. Whatever else is sent must at least be true.
 */
export function checkIntervalKey(history: History, { key, events, results, late }: KeyHistory) {
  const { world, witness, acknowledgedAt } = history;
  const { spec } = world;
  const copiesOf = ({ id }: Sided) => witness.copies.get(id) ?? [];
  // A batch that died may have stored an element that was late when it came again.
  const wasOnTime = (event: Sided) => copiesOf(event).some(({ filedAt }) => filedAt === event.ts);
  const isSure = ({ id }: Sided) => !late.has(id);
  const isJudged = ({ side }: Sided) =>
    ['fullOuter', `${side}Outer`, side === 'left' && 'anti'].includes(spec.type as string);
  const mustMeet = (event: Sided, partner: Sided) => {
    if (isSure(partner)) return true;
    const closesAt = settlesAt(spec, event);
    const judgedAt = witness.stepThrough(key, closesAt)?.begunAt ?? Infinity;
    const records = history.late.filter((record) => eventIdOf(record) === partner.id);
    // The last release never matches a late element.
    if (spec.type === 'inner' || records[0].at < (world.upgrade?.endsAt ?? -Infinity) + MINUTE) return false;
    const isOpen = isJudged(event) || records.every(({ watermark }) => watermark < closesAt);
    return isOpen && acknowledgedAt.get(partner.id)! < judgedAt;
  };

  const lines = results.map(lineOf);
  const sent = new Set(lines);
  assert.equal(sent.size, lines.length, `a result came under two ids: ${lines}`);
  const possible = new Set<string>();
  for (const event of events) {
    assert.ok(wasOnTime(event) || late.has(event.id), `${event.id} vanished`);
    const partners = events.filter((other) => arePartners(spec, event, other));
    // One that died sooner may have left only the reminder to judge it.
    const mayBeJudged = wasOnTime(event) || witness.reminded.has(`${key} ${event.side} ${event.ts}`);
    const [unmatched] = mayBeJudged ? bruteForce(spec, [event]) : [];
    const isCalledUnmatched = sent.has(unmatched);
    possible.add(unmatched);
    let isMatched = spec.type === 'anti' && partners.some((partner) => copiesOf(partner).length > 0);
    for (const partner of partners) {
      const match = bruteForce(spec, [event, partner])[0];
      if (spec.type !== 'inner' || (wasOnTime(event) && wasOnTime(partner))) possible.add(match);
      isMatched ||= sent.has(match);
      if (!isSure(event) && !isSure(partner)) continue;
      if (isCalledUnmatched) {
        const isFalse = isSure(partner) || (isSure(event) && (mustMeet(event, partner) || sent.has(match)));
        assert.ok(!isFalse, `false, since ${partner.id} is a partner: ${unmatched}`);
      }
      if (isSure(event) && mustMeet(event, partner)) assert.ok(!match || sent.has(match), `lost: ${match}`);
    }
    // A partner whose batch died between its write and its probe is found by the judge, and gives no pair.
    // So is a late one that this release had stored and not yet matched, if the last release then took over the step.
    const cameInUpgrade = ({ shelf, writtenAt }: Copy) => shelf === 'late' && writtenAt < (world.upgrade?.endsAt ?? 0);
    const isExcused = partners.some(
      (partner) => !isSure(partner) && (wasOnTime(partner) || copiesOf(partner).some(cameInUpgrade)),
    );
    if (isSure(event) && unmatched) assert.ok(isCalledUnmatched || isMatched || isExcused, `lost: ${unmatched}`);
  }
  for (const line of lines) assert.ok(possible.has(line), `false: ${line}`);
}
