import { formatDuration } from '../../common/duration';
import { type Side, SIDES } from '../../common/side';
import { counted, withCommas } from '../../common/text';
import { formatInstant } from '../../rules/time/instant';
import { joinedLittle, likelyCauses, type RunContext, warnings } from './causes';
import type { Tally } from './tally';

export function totals({ results, lateCount, rejected }: Tally): string {
  return `${counted(results, 'result')}, ${withCommas(lateCount)} late, ${withCommas(rejected)} rejected`;
}

function describeSide({ sides, join }: Tally, side: Side): string {
  const { elements, late, rejected, filtered, earliest, newest } = sides[side];
  return [
    `${join[side].name}: ${counted(elements + rejected + filtered, 'row')}`,
    ...(elements > 0 ? [`${formatInstant(earliest)} to ${formatInstant(newest)}`] : []),
    ...(filtered > 0 ? [`${withCommas(filtered)} filtered out`] : []),
    ...(late > 0 ? [`${withCommas(late)} late`] : []),
    ...(rejected > 0 ? [`${withCommas(rejected)} rejected`] : []),
  ].join(', ');
}

function disorderAdvice({ sides, join }: Tally, side: Side, { mode }: RunContext): string[] {
  const { disorderMs, late, unitWarning } = sides[side];
  const { name, timestamp, outOfOrderness, upstream } = join[side];
  // Another join's results follow that join's watermark, and have no such setting.
  if (upstream) return [];
  // No setting would make up for a timestamp that is misread, and the warning says what would.
  if (!timestamp || unitWarning || (late === 0 && (mode !== 'replay' || disorderMs === 0))) return [];
  if (late > 0 && disorderMs <= outOfOrderness) {
    return [
      `${name}: its order is within outOfOrderness. Silence (see idleAfter) or a watermark message moved time on.`,
    ];
  }
  const advice = `${name}: outOfOrderness '${formatDuration(disorderMs)}' would have lost nothing`;
  return [`${advice}. It is set to '${formatDuration(outOfOrderness)}'.`];
}

function diagnosis(tally: Tally, context: RunContext): string[] {
  if (!joinedLittle(tally)) {
    const allMatched = tally.results === 0 ? [`No element of ${tally.join.left.name} was left without a partner.`] : [];
    return [...allMatched, ...warnings(tally, context).map((warning) => `Warning: ${warning}`)];
  }
  const outcome = tally.matches === 0 ? 'Nothing joined' : tally.results === 0 ? 'Nothing came out' : 'Little joined';
  return likelyCauses(tally, context).map((cause, at) => `${at === 0 ? `${outcome}. Likely cause` : 'Also'}: ${cause}`);
}

/** The lines that close a run. */
export function summarise(tally: Tally, context: RunContext): string[] {
  const isInOrder = context.mode === 'replay' && SIDES.every((side) => tally.sides[side].disorderMs === 0);
  return [
    ...SIDES.map((side) => describeSide(tally, side)),
    totals(tally),
    ...SIDES.flatMap((side) => disorderAdvice(tally, side, context)),
    ...(isInOrder ? ["Both inputs are in time order, so outOfOrderness '0s' would have lost nothing."] : []),
    ...diagnosis(tally, context),
    ...Array.from(tally.warnings.values(), (warning) => `Warning: ${warning}`),
  ];
}
