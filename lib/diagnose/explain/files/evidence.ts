import { show } from '../../../common/errors';
import { bySide, type BySide, SIDES } from '../../../common/side';
import { counted } from '../../../common/text';
import { shapeOf } from '../../../define/shape';
import { fileSource } from '../../../files/byte-source';
import { type ReadOptions, withDateOrder } from '../../../files/read-options';
import { loadJoin } from '../../../load/load-join';
import type { Evidence } from '../explanation';
import type { Finding } from '../finding';
import type { Scene } from '../misses';
import type { WantedKey } from '../wanted-key';
import { Fates } from './fates';
import { judgeFileElement } from './judge';
import { type KeyRows, readKey } from './read-key';

const MAX_NOTES = 5;

/** Of a side that lacks the key: what it has instead. */
function lackNote(name: string, { elements, setAside, examples, rejectedOthers }: KeyRows): string[] {
  if (elements.length + setAside.length > 0) return [];
  const rejected = `${counted(rejectedOthers, 'row')} rejected. streamjoin run says why.`;
  if (examples.length === 0) return [`${name} has no element at all${rejectedOthers > 0 ? `, and ${rejected}` : '.'}`];
  return [`${name} has keys such as ${show(examples[0])}${rejectedOthers > 0 ? `, and ${rejected}` : '.'}`];
}

/** Reads both files once, and then runs the engine on the key alone. */
export async function fileEvidence(
  joinFile: string,
  paths: BySide<string>,
  flags: ReadOptions & { readonly replay?: boolean },
  wanted: WantedKey,
): Promise<Evidence> {
  const sources = { left: await fileSource(paths.left), right: await fileSource(paths.right) };
  const loaded = await loadJoin(joinFile);
  const join = withDateOrder(loaded.join, flags);
  const reading = { loaded, join, read: flags, wanted, now: Date.now() };
  const rows = {
    left: await readKey(sources.left, 'left', reading),
    right: await readKey(sources.right, 'right', reading),
  };

  const elements = rows.left.elements.concat(rows.right.elements);
  const newest = Math.max(rows.left.newest, rows.right.newest);
  const fates = await Fates.find({ join, elements, replay: flags.replay ?? false, now: reading.now, newest });
  const shape = shapeOf(join, 1);
  const names = bySide((side) => join[side].name);
  const scene: Scene = {
    names,
    timeline: fates.timeline,
    late: fates.late,
    hasNone: bySide((side) =>
      rows[side].elements.length + rows[side].setAside.length > 0
        ? `all that ${names[side]} has with this key was late or rejected`
        : `${names[side]} has no element with this key`,
    ),
  };
  const findings = elements.map((element): Finding => {
    const { side, timestamp, location, entry } = element;
    return { side, timestamp, location, body: entry.json, ...judgeFileElement(scene, join, fates, element) };
  });
  return {
    source: 'files',
    shape,
    names,
    watermark: null,
    findings: findings.concat(rows.left.setAside, rows.right.setAside),
    notes: [
      ...SIDES.flatMap((side) => lackNote(names[side], rows[side]).concat(rows[side].warning ?? [])),
      ...[...fates.notes].slice(0, MAX_NOTES),
    ],
    complete: true,
  };
}
