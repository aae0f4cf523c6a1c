import assert from 'node:assert/strict';
import { bruteForce } from '../../support/brute-force';
import { lineOf } from '../../support/join-spec';
import type { History, KeyHistory } from './history';
import type { Copy } from './witness';

/** A left element sees every version that was on time, and those behind the line that a step had taken by its own. */
export function checkAsOfKey({ world: { spec }, witness }: History, { key, events, results, late }: KeyHistory) {
  const { direction, tolerance } = spec.asOf!;
  const lines = new Set(witness.publications.map(({ line }) => line));
  const isOnTime = ({ filedAt, timestamp }: Copy) => filedAt === timestamp && !lines.has(timestamp);
  for (const { id, side } of events) {
    assert.ok(witness.copies.has(id) || late.has(id), `${id} vanished`);
    assert.ok(side === 'left' || !late.has(id), `the version ${id} was called late`);
  }

  const lefts = events.filter(({ id, side }) => side === 'left' && witness.copies.has(id));
  const expected = lefts.flatMap((left) => {
    const decidedBy = witness.stepThrough(key, left.ts + (direction === 'backward' ? 0 : tolerance!))?.number ?? -1;
    const versions = events
      .filter(({ side }) => side === 'right')
      .map((right) => {
        const copies = witness.copies.get(right.id)!;
        const seen = copies.filter((copy) => isOnTime(copy) || witness.stepThatTook(copy) <= decidedBy);
        return { ...right, sentAt: Math.min(...seen.map(({ sentAt }) => sentAt)) };
      })
      .filter(({ sentAt }) => sentAt < Infinity)
      .sort((a, b) => a.sentAt - b.sentAt);
    return bruteForce(spec, [left, ...versions]);
  });
  assert.deepEqual(results.map(lineOf).sort(), expected.sort());
}
