import { showProgress } from '../../common/notices';
import { counted } from '../../common/text';
import type { Timed } from '../../rules/matching/matching';
import type { TimeWindow } from '../../rules/windows/assigners';
import { sizeOf, union } from '../../rules/windows/sequence-set';
import { identityOf } from '../../state/entry';
import { GroupReader } from './group-reader';
import type { JoinState } from './join-state';

export interface Census {
  readonly elements: number;
  readonly keys: number;
  /** Each key's windows count apart. Null for a join that has none. */
  readonly openWindows: number | null;
  /** False if the table holds more than was read, so that the counts are lower bounds. */
  readonly complete: boolean;
  /** An as-of join also keeps versions by key, where they cannot be listed. */
  readonly uncountedVersions?: true;
}

interface KeyContents {
  readonly waiting: Map<string, Timed>;
  panes: readonly TimeWindow[];
  inPanes: number;
}

/** About 50,000 small elements. */
const BUDGET_BYTES = 20_000_000;

async function contentsOf(reader: GroupReader, group: number): Promise<KeyContents[]> {
  const byToken = new Map<string, KeyContents>();
  const contents = (token: string): KeyContents =>
    byToken.get(token) ?? byToken.set(token, { waiting: new Map(), panes: [], inPanes: 0 }).get(token)!;
  for await (const entries of reader.entries(group)) {
    for (const { token, side, timestamp, id, tag } of entries)
      contents(token).waiting.set(identityOf({ side, timestamp, id }), { side, timestamp, gapMs: tag });
  }
  for await (const { token, panes } of reader.keyStates(group)) {
    Object.assign(contents(token), { panes, inPanes: sizeOf(union(panes.map(({ members }) => members))) });
  }
  return [...byToken.values()];
}

/** Counts what the table holds, reading no more than a bounded amount of it. */
export async function takeCensus(state: JoinState, budgetBytes = BUDGET_BYTES): Promise<Census> {
  const { windows, versions } = state.matching;
  const reader = new GroupReader(state, budgetBytes);
  let [elements, keys, open] = [0, 0, 0];
  for (const { group, cursor } of state.groups) {
    for (const { waiting, panes, inPanes } of await contentsOf(reader, group)) {
      keys += 1;
      elements += waiting.size + inPanes;
      open += windows?.countOpen(panes, [...waiting.values()], cursor.firedThrough) ?? 0;
    }
    showProgress(`Reading the table: ${counted(elements, 'element')}`);
  }
  const census = { elements, keys, openWindows: windows ? open : null, complete: reader.complete };
  return versions ? { ...census, uncountedVersions: true } : census;
}
