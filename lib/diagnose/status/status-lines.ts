import { type Side, SIDES } from '../../common/side';
import { counted, fromNow, roughly, withCommas } from '../../common/text';
import { formatInstant } from '../../rules/time/instant';
import { type QueueDepth, totalDepth } from '../../rules/watermark/frontier';
import type { Cause } from './cause';
import type { StatusReport } from './status-report';

const row = (label: string, text: string): string => label.padEnd(11) + text;

const causeLines = (causes: readonly Cause[], label = ''): string[] =>
  causes.flatMap(({ message, advice }) => [row(label, message), ...(advice ? [row('', `-> ${advice}`)] : [])]);

function watermarkText(watermark: number | null, now: number): string {
  if (watermark === null) return 'none yet';
  return formatInstant(watermark) + (watermark < now ? `, ${roughly(now - watermark)} behind the clock` : '');
}

function sideLines({ sides, queues, checkedAt }: StatusReport, side: Side): string[] {
  const { stream, watermark, causes } = sides[side];
  const { visible, inFlight, delayed } = queues[side];
  const later = delayed > 0 ? `, ${withCommas(delayed)} delayed` : '';
  return [
    row(
      side === 'left' ? 'Left' : 'Right',
      `${stream ? `${stream}: ` : ''}watermark ${watermarkText(watermark, checkedAt)}`,
    ),
    row('', `Queue: ${withCommas(visible)} waiting, ${withCommas(inFlight)} in flight${later}`),
    ...causeLines(causes),
  ];
}

function storedText({ stored, sides }: StatusReport): string {
  if (!stored.uncountedVersions) return censusText(stored);
  return `${censusText(stored)} waiting, and versions of ${sides.right.stream ?? 'right'}, which explain shows by key`;
}

function censusText({ elements, keys, openWindows, complete }: StatusReport['stored']): string {
  if (keys === 0 && complete) return 'nothing';
  const windows = openWindows === null ? '' : `, in ${counted(openWindows, 'open window')}`;
  const text = `${counted(elements, 'element')} of ${counted(keys, 'key')}${windows}`;
  return complete ? text : `at least ${text} (the rest was not read)`;
}

function dueText({ nextDue, checkedAt, watermark }: StatusReport): string {
  if (!nextDue) return 'nothing waits for the watermark';
  if (nextDue.watermark === null || nextDue.watermark <= (watermark ?? -Infinity)) return 'now';
  const when =
    nextDue.expectedAt === null
      ? 'which needs what is named above'
      : `${fromNow(nextDue.expectedAt, checkedAt)} if nothing more is sent`;
  return `at watermark ${formatInstant(nextDue.watermark)}, ${when}`;
}

function countsText({ queues }: StatusReport): string {
  const count = (depth: QueueDepth | null): string => (depth ? withCommas(totalDepth(depth)) : 'unknown');
  return (
    `results ${count(queues.results)}, late ${count(queues.late)}, rejected ${count(queues.rejected)}, ` +
    `dead letters ${count(queues.leftDeadLetters)} left and ${count(queues.rightDeadLetters)} right`
  );
}

export function statusLines(report: StatusReport): string[] {
  const { stack, join, type, matching, watermark, heldBy, sides, lastTickAt, checkedAt } = report;
  const holder = heldBy === 'both' ? 'both sides' : `${sides[heldBy].stream} (${heldBy})`;
  return [
    `${join} in stack ${stack}${type ? `: ${type} join, ${matching}` : ''}`,
    '',
    row('Watermark', `${watermarkText(watermark, checkedAt)}, held by ${holder}`),
    row('Last tick', lastTickAt === null ? 'never' : `${roughly(checkedAt - lastTickAt)} ago`),
    ...SIDES.flatMap((side) => sideLines(report, side)),
    ...causeLines(report.causes, 'Note'),
    row('Stored', storedText(report) + (report.layout ? ` (${report.layout})` : '')),
    row('Next due', dueText(report)),
    row('In queues', countsText(report)),
  ];
}
