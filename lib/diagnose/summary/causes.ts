import { type BySide, SIDES } from '../../common/side';
import { counted, withCommas } from '../../common/text';
import { lookAlikeKeys, unsharedKeys } from './key-causes';
import type { Tally } from './tally';
import { approaches, disjointRanges, nearMisses, rangeGapMs } from './time-causes';

export interface RunContext {
  readonly inputNames: BySide<string>;
  readonly mode: 'files' | 'replay' | 'live';
}

type Finding = string | undefined | false;

const present = (findings: readonly Finding[]): string[] => findings.filter((text) => typeof text === 'string');

/** No more than a fifth of what could have matched did, or what matched gave nothing. */
export function joinedLittle(tally: Tally): boolean {
  const { left, right } = tally.sides;
  const gaveNothing = tally.results === 0 && (tally.calls > 0 || tally.join.type !== 'anti');
  // One version can serve any number of left elements.
  const possible = tally.matching.versions ? left.elements : Math.min(left.elements, right.elements);
  return gaveNothing || tally.matches * 5 <= possible;
}

function missingInput({ sides, join }: Tally, { inputNames }: RunContext): Finding[] {
  return SIDES.map((side) => {
    const { elements, rejected, filtered } = sides[side];
    const input = `${join[side].name} (${inputNames[side]})`;
    if (rejected > 4 * elements)
      return `${elements === 0 ? 'every row' : 'most'} of ${input} was rejected, as shown above.`;
    if (elements === 0 && filtered > 0)
      return `filter() left out every row of ${input}. Check what its function returns.`;
    return elements === 0 && `${input} is empty: it has no rows.`;
  });
}

function processingTime({ join }: Tally, { mode }: RunContext): Finding[] {
  const untimed = SIDES.filter((side) => !join[side].timestamp);
  if (mode === 'live' && untimed.length === 2) return [];
  const effect = mode === 'live' ? 'each line has the time that it came' : "all its rows have the run's start time";
  return untimed.map(
    (side) =>
      `${join[side].name} is on processing time, so ${effect}. Give the stream a timestamp option to use its own times.`,
  );
}

/** Mistakes that spoil a join however much it gives. */
export function warnings(tally: Tally, context: RunContext): string[] {
  return present([
    ...SIDES.map((side) => tally.sides[side].unitWarning),
    ...processingTime(tally, context),
    lookAlikeKeys(tally),
  ]);
}

function silentFunction({ calls, failedCalls, results }: Tally): Finding {
  if (calls === 0 || results > 0) return false;
  return failedCalls > 0
    ? 'elements matched, but the join function failed on them, as shown above.'
    : `the join function was called ${counted(calls, 'time')} and collected nothing. Check that it calls out.collect().`;
}

function lateness({ sides, join }: Tally): Finding[] {
  return SIDES.map((side) => {
    const { late, elements } = sides[side];
    return late * 2 >= elements && late > 0 && `${late === elements ? 'all' : 'much'} of ${join[side].name} was late.`;
  });
}

/** Partners that met in a window and were not joined there. */
function heldBack({ matching, calls }: Tally): Finding {
  const { trigger, evictor } = matching.windows ?? {};
  const named = (kind: string, name: string): string => (name === 'custom' ? `the ${kind}` : `the ${kind} ${name}`);
  const suspects = present([
    trigger && `${named('trigger', trigger)} ${calls === 0 ? 'never' : 'seldom'} fired with both sides present`,
    evictor && `${named('evictor', evictor)} removed one side first`,
  ]);
  const fix = trigger
    ? " A trigger replaces the firing at a window's end, so check its condition."
    : ' Let it keep more.';
  return suspects.length > 0 && `partners share a window, but ${suspects.join(', or ')}.${fix}`;
}

/** Partners in time that the user's own test turned down. */
function turnedDown({ join, matching, tests }: Tally): Finding {
  const { passed, refused, failed } = tests;
  const times = (count: number): string =>
    `${withCommas(count)} of the ${counted(passed + refused + failed, 'time')} that it ran`;
  if (failed > passed + refused)
    return `${matching.versions ? 'isDelete' : 'on()'} failed ${times(failed)}, as shown above.`;
  if (refused <= passed) return false;
  return matching.versions
    ? `the version in force is mostly a delete: isDelete held ${times(refused)}.`
    : `keys and times match, but on() was false ${times(refused)}. Its first argument is from ${join.left.name}.`;
}

function mismatches(tally: Tally, hasWarnings: boolean): Finding[] {
  const found = approaches(tally);
  const { lowerMs, upperMs } = tally.matching.offsets;
  const hasBadTimes = SIDES.some((side) => tally.sides[side].unitWarning);
  const isFarApart = rangeGapMs(tally) > 100 * Math.max(upperMs - lowerMs, 1000);
  const [misses, refusals] = [nearMisses(tally, found), turnedDown(tally)];
  return [
    disjointRanges(tally),
    !hasWarnings && unsharedKeys(tally),
    !hasBadTimes && !isFarApart && misses,
    refusals,
    !misses && !refusals && found.length > 0 && heldBack(tally),
  ];
}

/** Why little or nothing joined, the likeliest first. There is always something to say. */
export function likelyCauses(tally: Tally, context: RunContext): string[] {
  const missing = present(missingInput(tally, context));
  if (missing.length > 0) return missing;
  const certain = warnings(tally, context);
  const silent = silentFunction(tally);
  if (silent && tally.matches > 0) return present([silent, ...certain]);
  const causes = present([...certain, ...lateness(tally), ...mismatches(tally, certain.length > 0), silent]);
  return causes.length > 0
    ? causes
    : ['few elements have a partner near in time. To look into one, use streamjoin explain --key KEY.'];
}
