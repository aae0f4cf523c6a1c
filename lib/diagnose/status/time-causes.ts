import { formatDuration } from '../../common/duration';
import { otherSide, type Side } from '../../common/side';
import { fromNow, roughly } from '../../common/text';
import { isQuiet, newestPoint, settlingLagMs } from '../../operate/stored/forecast';
import type { JoinState } from '../../operate/stored/join-state';
import { unitWarning } from '../../rules/time/timestamp';
import { type Cause, cause } from './cause';

const SEND_OR_MARK = 'Send it newer elements, or a watermark with streamjoin send --watermark, or set idleAfter.';

/** When silence since `since` lets the clock move the side's watermark, in words. */
function idlesWhen(state: JoinState, side: Side, since: number, idleAfter: number): string {
  const lagMs = settlingLagMs(state, side);
  const when = lagMs === undefined ? 'once its frontier moves' : fromNow(since + idleAfter + lagMs, state.now);
  return `With idleAfter ${formatDuration(idleAfter)} it goes idle ${when}, and then the clock moves its watermark.`;
}

function neverSent(state: JoinState, side: Side, idleAfter: number | 'never'): Cause[] {
  const { names, progress, sides } = state;
  const check = `Check that its producer writes to the ${side} queue.`;
  const message = `${names[side]} has never sent an element that was accepted.`;
  if (sides[side].time.idle) return [cause('neverSent', `${message} It is idle, so it holds nothing back.`, check)];
  const otherFirst = progress[otherSide(side)].first;
  if (!otherFirst || sides[side].stream?.time === 'processing') return [cause('neverSent', message, check)];
  if (idleAfter === 'never') {
    const waits = "Its idleAfter is 'never', so the join waits for it for ever.";
    return [cause('neverSent', message, check), cause('neverIdles', waits, SEND_OR_MARK)];
  }
  const since = Math.max(otherFirst[0], progress[side].lastSentAt ?? -Infinity);
  return [cause('neverSent', message, `${check} ${idlesWhen(state, side, since, idleAfter)}`)];
}

function silence(state: JoinState, side: Side, idleAfter: number | 'never'): Cause {
  const lastSentAt = state.progress[side].lastSentAt!;
  const silent = `${state.names[side]} has been silent for ${roughly(state.now - lastSentAt)}`;
  if (idleAfter === 'never') {
    return cause('neverIdles', `${silent}, and with idleAfter 'never' only its messages move it.`, SEND_OR_MARK);
  }
  return state.sides[side].time.idle
    ? cause('idle', `${silent}. It is idle, so the clock moves its watermark.`)
    : cause('silent', `${silent}.`, idlesWhen(state, side, lastSentAt, idleAfter));
}

function wrongUnit(state: JoinState, side: Side): Cause[] {
  const time = newestPoint(state, side)?.[1];
  const warning = time === undefined ? undefined : unitWarning(time, time, { unit: 'ms' });
  if (!warning) return [];
  const message = `${state.names[side]}: its newest ${warning}`;
  return [cause('timestampUnit', message, "Correct the stream's definition and deploy it.")];
}

/** How a side's own elements, or the lack of them, decide its watermark. */
export function timeCauses(state: JoinState, side: Side, hasUnreadMessages: boolean): Cause[] {
  const { stream } = state.sides[side];
  if (!stream) return [];
  // A side whose messages have yet to be ingested is not silent, whatever the table says.
  if (!hasUnreadMessages) {
    if (!state.progress[side].first) return neverSent(state, side, stream.idleAfter);
    if (stream.time === 'event' && isQuiet(state, side)) {
      return [...wrongUnit(state, side), silence(state, side, stream.idleAfter)];
    }
  }
  const follows =
    stream.time === 'processing'
      ? 'the clock by the settling period'
      : `its newest timestamp by the settling period and outOfOrderness ${formatDuration(stream.outOfOrderness)}`;
  return [...wrongUnit(state, side), cause('settling', `Its watermark trails ${follows}, as it should.`)];
}
