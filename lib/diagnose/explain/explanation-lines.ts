import { show } from '../../common/errors';
import { counted } from '../../common/text';
import { formatInstant } from '../../rules/time/instant';
import type { Explanation } from './explanation';
import type { LookAlike } from './wanted-key';

const FIXES: Record<LookAlike['difference'], string> = {
  'case or spaces': 'If they are one key, use .trim().toLowerCase() in both key selectors.',
  'leading zeros': 'If they are one key, use Number() or .padStart() in both key selectors.',
  form: 'Give a composite key as a JSON array, and have both key selectors return the same form.',
};

export function explanationLines(explanation: Explanation): string[] {
  const { summary, type, matching, source, watermark, streams, elements, omitted, lookAlikes, notes } = explanation;
  const reached = source === 'stack' ? `, watermark ${watermark === null ? 'none yet' : formatInstant(watermark)}` : '';
  const sections = [
    [summary, ...(type ? [`${streams.left} with ${streams.right}: ${type} join, ${matching}${reached}`] : [])],
    elements.flatMap(({ side, timestamp, location, excerpt, reason }) => [
      [side === 'both' ? 'both' : streams[side], timestamp === null ? '' : formatInstant(timestamp), location, excerpt]
        .filter(Boolean)
        .join('  '),
      `  ${reason}`,
    ]),
    omitted > 0 ? [`Not listed: ${counted(omitted, 'more element')}. Raise --limit to see them.`] : [],
    lookAlikes.map(
      ({ key, side, difference }) =>
        `${streams[side]} has ${show(key)}, which differs only in ${difference}. ${FIXES[difference]}`,
    ),
    notes,
  ];
  return sections.filter(({ length }) => length > 0).flatMap((lines, index) => (index === 0 ? lines : ['', ...lines]));
}
