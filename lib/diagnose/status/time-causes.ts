import { formatDuration, MINUTE } from '../../common/duration';
import { otherSide, type Side } from '../../common/side';
import { fromNow, roughly } from '../../common/text';
import { idleBehindMs, oldestWorkOf, overruledMs } from '../../engine/tick/stall';
import { guideOf, isQuiet, newestPoint, settlingLagMs } from '../../operate/stored/forecast';
import type { JoinState } from '../../operate/stored/join-state';
import { formatInstant } from '../../rules/time/instant';
import { unitWarning } from '../../rules/time/timestamp';
import { frontierLagMs, lastHeardAt, type WatermarkRule } from '../../rules/watermark/side-watermark';
import { type Cause, cause } from './cause';

const SEND_OR_MARK = 'Send it newer elements, or a watermark with streamjoin send --watermark, or set idleAfter.';
/** Sides that differ by less than this are not worth a remark. */
const FAR_BEHIND_MS = 5 * MINUTE;

/** When silence since `since` lets the clock move the side's watermark, in words. */
function idlesWhen(state: JoinState, side: Side, since: number, idleAfter: number): string {
  const lagMs = settlingLagMs(state, side);
  const when = lagMs === undefined ? 'once its frontier moves' : fromNow(since + idleAfter + lagMs, state.now);
  return `With idleAfter ${formatDuration(idleAfter)} it goes idle ${when}, and then the clock moves its watermark.`;
}

function neverSent(state: JoinState, side: Side, rule: WatermarkRule): Cause[] {
  const { idleAfter } = rule;
  const { names, progress, sides } = state;
  const check = `Check that its producer writes to the ${side} queue.`;
  const message = `${names[side]} has never sent an element that was accepted.`;
  if (sides[side].time.idle) return [cause('neverSent', `${message} It is idle, so it holds nothing back.`, check)];
  const guide = guideOf(state, side);
  if (!guide || frontierLagMs(rule) !== undefined) return [cause('neverSent', message, check)];
  if (idleAfter === 'never') {
    const waits = "Its idleAfter is 'never', so the join waits for it for ever.";
    return [cause('neverSent', message, check), cause('neverIdles', waits, SEND_OR_MARK)];
  }
  const since = lastHeardAt(progress[side], rule, guide);
  return [cause('neverSent', message, `${check} ${idlesWhen(state, side, since, idleAfter)}`)];
}

function silence(state: JoinState, side: Side, idleAfter: number | 'never'): Cause {
  const lastSentAt = state.progress[side].lastSentAt!;
  const silent = `${state.names[side]} has been silent for ${roughly(state.now - lastSentAt)}`;
  if (idleAfter === 'never') {
    return cause('neverIdles', `${silent}, and with idleAfter 'never' only its messages move it.`, SEND_OR_MARK);
  }
  if (idleBehindMs(state, side, oldestWorkOf(state.groups)) > FAR_BEHIND_MS) {
    const gapMs = state.sides[otherSide(side)].time.watermark - state.sides[side].time.watermark;
    return cause(
      'idleBehind',
      `${silent}. The clock moves its watermark, but from an old timestamp, so it stays ${roughly(gapMs)} behind the other side.`,
      'Send it a current element, or a watermark with streamjoin send --watermark.',
    );
  }
  return state.sides[side].time.idle
    ? cause('idle', `${silent}. It is idle, so the clock moves its watermark.`)
    : cause('silent', `${silent}.`, idlesWhen(state, side, lastSentAt, idleAfter));
}

/** All that the side has sent for a settling period or more was rejected, and the join waits for it. */
function onlyRejected(state: JoinState, side: Side, rule: WatermarkRule): Cause | undefined {
  const { lastRejectedSentAt = -Infinity, lastSentAt = -Infinity } = state.progress[side];
  const waits = rule.waitsForRejected && frontierLagMs(rule) === undefined && !state.sides[side].time.idle;
  if (!waits || lastRejectedSentAt <= lastSentAt || !isQuiet(state, side)) return undefined;
  const since = lastSentAt > -Infinity ? ` in the last ${roughly(state.now - lastSentAt)}` : '';
  return cause(
    'onlyRejected',
    `All that ${state.names[side]} has sent${since} was rejected. It is not idle, so its partners are not called unmatched yet.`,
    `Its next good element ends the wait. So disable the ${side} event source, then redrive, then deploy the fix, then enable it.`,
  );
}

function clocksDisagree(state: JoinState, side: Side): Cause | undefined {
  const forMs = overruledMs(state, side);
  if (forMs <= FAR_BEHIND_MS) return undefined;
  return cause(
    'clocksDisagree',
    `${state.names[side]} has sent both old elements and ones stamped ahead of their send time, which have waited ${roughly(forMs)}. ` +
      `Its watermark follows the old ones, and is ${roughly(state.now - state.sides[side].time.watermark)} behind the clock.`,
    'Correct the clocks that run ahead. Or give up the old elements as late, with streamjoin send --watermark.',
  );
}

function wrongUnit(state: JoinState, side: Side): Cause[] {
  const time = newestPoint(state, side)?.[1];
  const warning = time === undefined ? undefined : unitWarning(time, time, { unit: 'ms' });
  if (!warning) return [];
  const message = `${state.names[side]}: its newest ${warning}`;
  return [cause('timestampUnit', message, "Correct the stream's definition and deploy it.")];
}

function upstream({ names, sides, progress, now }: JoinState, side: Side): Cause {
  const mark = progress[side].marks.at(-1) ?? sides[side].time.mark;
  const last = mark
    ? `The last was ${formatInstant(mark[1])}, sent ${roughly(now - mark[0])} ago.`
    : 'None has come yet.';
  return cause(
    'upstream',
    `${names[side]} follows only the watermark that the join feeding it passes on. ${last}`,
    'If that stands still, run streamjoin status on the join that feeds it.',
  );
}

/** How a side's own elements, or the lack of them, decide its watermark. */
export function timeCauses(state: JoinState, side: Side, hasUnreadMessages: boolean): Cause[] {
  const { stream } = state.sides[side];
  if (!stream) return [];
  if (stream.followsMarks) return [upstream(state, side)];
  const trouble = onlyRejected(state, side, stream) ?? clocksDisagree(state, side);
  if (trouble) return [trouble];
  const followsClock = frontierLagMs(stream) !== undefined;
  // A side whose messages have yet to be ingested is not silent, whatever the table says.
  if (!hasUnreadMessages) {
    if (!state.progress[side].first) return neverSent(state, side, stream);
    if (!followsClock && isQuiet(state, side)) {
      return [...wrongUnit(state, side), silence(state, side, stream.idleAfter)];
    }
  }
  const bound = stream.time === 'event' ? ` and outOfOrderness ${formatDuration(stream.outOfOrderness)}` : '';
  const follows = `${followsClock ? 'the clock' : 'its newest timestamp'} by the settling period${bound}`;
  return [...wrongUnit(state, side), cause('settling', `Its watermark trails ${follows}, as it should.`)];
}
