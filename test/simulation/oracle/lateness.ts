import assert from 'node:assert/strict';
import { bruteForce, type Sided } from '../../support/brute-force';
import type { JoinSpec } from '../../support/join-spec';
import { eventIdOf, type History } from './history';
import { keepsKeyState } from './windows';

/** Whether a watermark has closed all that an element could join. */
function isBehind({ interval, window, allowedLateness = 0 }: JoinSpec, event: Sided, watermark: number): boolean {
  if (interval) return event.ts < watermark;
  if (event.ts > watermark - allowedLateness) return false;
  if (!window) return true;
  // A window is over once the watermark is at its last millisecond.
  const open = { ...event, filedAt: watermark + 1 - allowedLateness };
  if (window.kind === 'session')
    return event.ts + (window.gap === 'perElement' ? event.gap! : window.gap) <= open.filedAt;
  return bruteForce({ type: 'coGroup', window }, [open]).length === 0;
}

/** Each late record is of an element that was behind a line which its sender could have seen, and that had not been taken. */
export function checkLateRecords({ world: { spec }, late, events, witness, acknowledgedAt }: History) {
  const firstBegunAt = new Map<string, number>();
  for (const record of late) {
    const { watermark } = record;
    const event = events.find(({ id }) => id === eventIdOf(record))!;
    assert.deepEqual([record.side, record.key, record.timestamp], [event.side, event.key, event.ts]);
    assert.ok(isBehind(spec, event, watermark), `${event.id} was called late at ${watermark}, and was not`);
    const senders = witness.lateSenders.get(`${record.id} ${watermark}`)!;
    const isSeen = senders.every(({ role, lines, at }) =>
      role === 'ingest'
        ? lines.includes(watermark)
        : witness.publications.some((published) => published.at <= at && published.line >= watermark),
    );
    assert.ok(isSeen, `${event.id} was called late at ${watermark}, which was not the line`);
    const begunAt = Math.min(...senders.map(({ startedAt }) => startedAt));
    firstBegunAt.set(event.id, Math.min(begunAt, firstBegunAt.get(event.id) ?? Infinity));
  }
  if (keepsKeyState(spec)) return;
  for (const [id, begunAt] of firstBegunAt)
    assert.ok(begunAt <= acknowledgedAt.get(id)!, `${id} was on time, and its repeat was called late`);
}

export function checkTransportMadeNothingLate({ world, late, witness }: History) {
  if (!world.nothingMayBeLate) return;
  assert.deepEqual(late.map(eventIdOf), [], 'elements were late though their producer kept its bound');
  for (const [id, copies] of witness.copies) {
    // An as-of join's table is taken to be up to date with the queue, whatever its producers' clocks say.
    if (world.spec.asOf) continue;
    const isOnTime = copies.some(
      ({ shelf, filedAt, timestamp }) => filedAt === timestamp && !(shelf === 'inbox' && keepsKeyState(world.spec)),
    );
    assert.ok(isOnTime, `${id} took effect behind the watermark`);
  }
}
