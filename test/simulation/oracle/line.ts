import assert from 'node:assert/strict';
import { type Side, SIDES } from '../../../lib/common/side';
import { OUT_OF_ORDERNESS_MS } from '../seed/world';
import type { History } from './history';
import type { Publication } from './witness';

// The rules of docs/guarantees.md, as limits on what a tick may publish. They share no code with the engine.

/** The furthest that a tick may move a frontier, by each rule that the table shows. */
function frontierLimits({ world, witness }: History, side: Side, { at, state }: Publication): Record<string, number> {
  const { settlingMs, visibilityTimeoutMs } = world.settings;
  const tickedAt = state.tickedAt!;
  const limits = { 'the settling period': tickedAt - settlingMs, 'a hold': Infinity, 'messages as old': Infinity };
  for (const { side: own, writtenAt, goneAt, held, receivedAt, report, oldestSentAt } of witness.batches) {
    if (own !== side || writtenAt >= tickedAt) continue;
    if (held && goneAt > at && tickedAt < receivedAt + visibilityTimeoutMs + settlingMs)
      limits['a hold'] = Math.min(limits['a hold'], oldestSentAt);
    if (report && report.finishedAt > tickedAt - settlingMs)
      limits['messages as old'] = Math.min(limits['messages as old'], oldestSentAt);
  }
  return limits;
}

/** The highest watermark that the messages sent before a side's frontier allow. */
function highestWatermark({ world, messages }: History, side: Side, frontier: number): number {
  const { idleAfter } = world.streamOptions;
  if (world.time === 'processing') return frontier - 1;
  const behind = (time: number) => time - OUT_OF_ORDERNESS_MS - 1;
  let highest = world.spec.asOf && side === 'right' && idleAfter !== 'never' ? behind(frontier) : -Infinity;
  const own = messages.filter((message) => message.side === side && message.sentAt < frontier);
  // A side follows the other until an ingest has reported on it. Only then can its first message be overlooked.
  const guides = own.length === 0 || !world.nothingMayBeLate ? messages.filter((other) => other.side !== side) : [];
  const silentUntil = world.nothingMayBeLate ? endOfLastSilence(own, frontier, idleAfter) : frontier;
  for (const message of [...own, ...guides]) {
    const { sentAt, newest = -Infinity, mark = -Infinity } = message;
    const time = Math.min(newest, sentAt);
    if (message.side === side) highest = Math.max(highest, behind(time), mark);
    if (idleAfter !== 'never' && (sentAt < silentUntil || message.side !== side))
      highest = Math.max(highest, behind(time + silentUntil - sentAt - idleAfter));
  }
  return highest;
}

function endOfLastSilence(own: History['messages'], frontier: number, idleAfter: number | 'never'): number {
  const times = [-Infinity, ...own.map(({ sentAt }) => sentAt), frontier];
  return times.findLast((time, index) => time - times[index - 1] > Number(idleAfter)) ?? -Infinity;
}

/** The line never went back, and was never higher than the rules allow. */
export function checkLines(history: History) {
  const { publications } = history.witness;
  const allowed = { left: -Infinity, right: -Infinity };
  for (const [index, published] of publications.entries()) {
    const before = publications[index - 1];
    if (!before || published.at >= history.closedAt) continue;
    assert.ok(published.line >= before.line, `the line went back to ${published.line}`);
    for (const side of SIDES) {
      const { frontier } = published.state.sides[side].transport;
      if (frontier === before.state.sides[side].transport.frontier) continue;
      for (const [rule, limit] of Object.entries(frontierLimits(history, side, published)))
        assert.ok(frontier <= limit, `the ${side} frontier went ${frontier - limit} ms past ${rule}`);
      allowed[side] = Math.max(allowed[side], highestWatermark(history, side, frontier));
    }
    const excess = published.line - Math.max(before.line, Math.min(allowed.left, allowed.right));
    assert.ok(excess <= 0, `the line ${published.line} is ${excess} ms higher than the rules allow`);
  }
}

/** A failed batch's hold stays until its redelivery is due and has had time to settle. */
export function checkHoldsLast({ witness, world: { settings } }: History) {
  for (const { isRevoked, goneAt, receivedAt } of witness.batches) {
    const earlyMs = receivedAt + settings.visibilityTimeoutMs + settings.settlingMs - goneAt;
    assert.ok(!isRevoked || earlyMs <= 0, `a hold was revoked ${earlyMs} ms early`);
  }
}
