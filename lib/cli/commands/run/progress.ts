import { showProgress } from '../../../common/notices';
import { type BySide, SIDES } from '../../../common/side';
import { counted } from '../../../common/text';
import type { Tally } from '../../../diagnose/summary/tally';
import type { ByteSource } from '../../../files/byte-source';

const FIRST_AFTER_MS = 500;
const EVERY_MS = 200;

/** Returns a function to call often. It redraws from there, since a busy run gives timers no turn. */
export function progressLine(sources: Partial<BySide<ByteSource>>, tally: Tally): () => void {
  if (!process.stderr.isTTY) return () => undefined;
  let dueAt = Date.now() + FIRST_AFTER_MS;
  return () => {
    if (Date.now() < dueAt) return;
    dueAt = Date.now() + EVERY_MS;
    const sides = SIDES.map((side) => {
      const share = sources[side]?.progress?.();
      const percent = share === undefined ? '' : ` (${Math.min(100, Math.floor(share * 100))}%)`;
      return `${tally.join[side].name} ${counted(tally.sides[side].elements, 'row')}${percent}`;
    });
    showProgress([...sides, counted(tally.results, 'result')].join(', '));
  };
}
