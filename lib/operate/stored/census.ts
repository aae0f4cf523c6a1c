import { showProgress } from '../../common/notices';
import { counted } from '../../common/text';
import type { WindowShape } from '../../define/shape';
import { firstEndAfter, lastEndFor, type TimeWindow } from '../../rules/windows/assigners';
import { union } from '../../rules/windows/sequence-set';
import { type Entry, identityOf } from '../../state/entry';
import { GroupReader } from './group-reader';
import type { JoinState } from './join-state';

export interface Census {
  readonly elements: number;
  readonly keys: number;
  /** Each key's windows count apart. Null for an interval join. */
  readonly openWindows: number | null;
  /** False if the table holds more than was read, so that the counts are lower bounds. */
  readonly complete: boolean;
}

interface KeyContents {
  readonly waiting: Map<string, Pick<Entry, 'timestamp' | 'tag'>>;
  panes: readonly TimeWindow[];
  inPanes: number;
}

/** About 50,000 small elements. */
const BUDGET_BYTES = 20_000_000;

const sizeOf = (runs: readonly (readonly [number, number])[]): number =>
  runs.reduce((total, [first, last]) => total + last - first + 1, 0);

function countWindows({ assigner }: WindowShape, { waiting, panes }: KeyContents, firedThrough: number): number {
  if (assigner.kind === 'global') return 1;
  const elements = [...waiting.values()];
  if (assigner.kind === 'session') {
    // A run holds both its ends, so spans that just touch become one run, as sessions do.
    const spans = [...panes, ...elements.map(({ timestamp, tag }) => ({ start: timestamp, end: timestamp + tag }))];
    return union([spans.map(({ start, end }) => [start, end - 1])]).length;
  }
  // Windows are numbered along the grid, since one element may lie in thousands.
  if (assigner.kind === 'calendar')
    return new Set([
      ...panes.map(({ end }) => end),
      ...elements.map(({ timestamp }) => lastEndFor(assigner, timestamp)),
    ]).size;
  const numberOf = (end: number): number => Math.round((end - assigner.sizeMs - assigner.offsetMs) / assigner.slideMs);
  const runs = elements.map(({ timestamp }): [number, number] => [
    numberOf(firstEndAfter(assigner, Math.max(timestamp, firedThrough + 1))),
    numberOf(lastEndFor(assigner, timestamp)),
  ]);
  for (const { end } of panes) runs.push([numberOf(end), numberOf(end)]);
  return sizeOf(union([runs.filter(([first, last]) => first <= last)]));
}

async function contentsOf(reader: GroupReader, group: number): Promise<KeyContents[]> {
  const byToken = new Map<string, KeyContents>();
  const contents = (token: string): KeyContents =>
    byToken.get(token) ?? byToken.set(token, { waiting: new Map(), panes: [], inPanes: 0 }).get(token)!;
  for await (const entries of reader.entries(group)) {
    for (const entry of entries) contents(entry.token).waiting.set(identityOf(entry), entry);
  }
  for await (const { token, panes } of reader.keyStates(group)) {
    Object.assign(contents(token), { panes, inPanes: sizeOf(union(panes.map(({ members }) => members))) });
  }
  return [...byToken.values()];
}

/** Counts what the table holds, reading no more than a bounded amount of it. */
export async function takeCensus(state: JoinState, budgetBytes = BUDGET_BYTES): Promise<Census> {
  const { matching } = state.shape;
  const reader = new GroupReader(state, budgetBytes);
  let [elements, keys, windows] = [0, 0, 0];
  for (const { group, cursor } of state.groups) {
    for (const contents of await contentsOf(reader, group)) {
      keys += 1;
      elements += contents.waiting.size + contents.inPanes;
      if (matching.kind === 'window') windows += countWindows(matching, contents, cursor.firedThrough);
    }
    showProgress(`Reading the table: ${counted(elements, 'element')}`);
  }
  return { elements, keys, openWindows: matching.kind === 'window' ? windows : null, complete: reader.complete };
}
