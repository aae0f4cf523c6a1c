import { showProgress } from '../../../common/notices';
import { SIDES } from '../../../common/side';
import { counted } from '../../../common/text';
import { GroupReader } from '../../../operate/stored/group-reader';
import type { JoinState } from '../../../operate/stored/join-state';
import type { Timed } from '../../../rules/matching/matching';
import { MAX_TIMESTAMP } from '../../../rules/time/instant';
import type { Pane } from '../../../rules/windows/pane';
import { overlaps, union } from '../../../rules/windows/sequence-set';
import { type Entry, identityOf, weightOf } from '../../../state/entry';
import { keyGroupOf } from '../../../state/hashing';
import { readPartners } from '../../../state/interval-elements';
import { MissingBlobError } from '../../../state/key-log';
import { readKeyHeads, toKeyState } from '../../../state/key-state';
import { readVersions } from '../../../state/versions';
import type { WantedKey } from '../wanted-key';

/** One of the key's elements in the table. */
export interface StoredElement extends Timed {
  readonly entry: Entry;
  /** The open windows that hold it, once a firing has handed it to the key's windows. */
  readonly panes?: readonly Pane[];
  /** In an interval join, its search for partners is left to the watermark function. */
  readonly isProbing?: boolean;
  /** No firing has taken it yet. */
  readonly isInInbox?: boolean;
  /** The watermark that it came behind, where the table says. */
  readonly lateAt?: number;
}

export interface StoredKey {
  readonly elements: readonly StoredElement[];
  readonly firedThrough: number;
  readonly complete: boolean;
}

/** By the engine's weights: about half a million small elements of the key's group, and 100,000 of the key itself. */
const GROUP_BYTES = 200_000_000;
const KEY_BYTES = 40_000_000;
const LOOK_ALIKE_BYTES = 20_000_000;
const BLOCK_BYTES = 4_000_000;
const VERSIONS_PER_PAGE = 1000;
const ALL_TIME = { from: -MAX_TIMESTAMP, to: MAX_TIMESTAMP };
const ATTEMPTS = 3;

class Collected {
  readonly elements = new Map<string, StoredElement>();
  private bytes = 0;

  get isFull(): boolean {
    return this.bytes >= KEY_BYTES;
  }

  add(entry: Entry, more?: Partial<StoredElement>): void {
    this.bytes += weightOf(entry);
    const { side, timestamp, tag } = entry;
    this.elements.set(identityOf(entry), { side, timestamp, gapMs: tag, entry, ...more });
    if (this.elements.size % 1000 === 0) showProgress(`Reading the table: ${counted(this.elements.size, 'element')}`);
  }
}

async function readIntervalElements(
  state: JoinState,
  token: string,
  probing: Set<string>,
  found: Collected,
): Promise<void> {
  // A page of each side in turn, so that a hot side leaves room for the other.
  let open = SIDES.map((side) => ({ side, after: undefined as string | undefined }));
  while (open.length > 0 && !found.isFull) {
    for (const cursor of open) {
      const { partners, next } = await readPartners(state.engine.table, token, cursor.side, ALL_TIME, cursor.after);
      for (const { entry } of partners) found.add(entry, { isProbing: probing.has(identityOf(entry)) });
      cursor.after = next;
    }
    open = open.filter(({ after }) => after !== undefined);
  }
}

/** Newest first, since those are the ones that waiting elements take. */
async function readStoredVersions({ engine }: JoinState, token: string, found: Collected): Promise<void> {
  for (let { to } = ALL_TIME; to >= ALL_TIME.from && !found.isFull;) {
    const { versions, reached } = await readVersions(engine.table, token, { ...ALL_TIME, to }, true, VERSIONS_PER_PAGE);
    for (const { entry } of versions) found.add(entry);
    to = reached - 1;
  }
}

async function readOpenWindows(state: JoinState, group: number, token: string, found: Collected): Promise<void> {
  const { table } = state.engine;
  const head = (await readKeyHeads(table, group, [token])).get(token);
  const keyState = head && (await toKeyState(table, head));
  if (!keyState) return;
  const live = union(keyState.panes.map(({ members }) => members));
  for await (const entries of keyState.log.read(table, live, BLOCK_BYTES)) {
    for (const entry of entries) {
      // Here a tag is the element's number, and its session is known by its end.
      const panes = keyState.panes.filter(({ members }) => overlaps(members, entry.tag));
      found.add(entry, { panes, gapMs: panes[0]!.end - entry.timestamp });
    }
    if (found.isFull) return;
  }
}

const lateAt = ({ timestamp }: Entry, line: number): number | undefined => (line > timestamp ? line : undefined);

/** Reads the key's elements in the order in which a firing moves them on, so that none is missed on its way. */
export async function readStoredKey(state: JoinState, token: string, attempt = 1): Promise<StoredKey> {
  const group = keyGroupOf(token, state.shape.keyGroups);
  const reader = new GroupReader(state, GROUP_BYTES);
  const isWanted = (other: string): boolean => other === token;
  const found = new Collected();
  for await (const entries of reader.arrivals(group, isWanted)) {
    for (const entry of entries) found.add(entry, { isInInbox: true, lateAt: lateAt(entry, entry.filedAt) });
    if (found.isFull) break;
  }
  if (reader.hasElementItems) {
    const probing = new Set<string>();
    for await (const entries of reader.shelf('inbox', group, isWanted)) {
      for (const entry of entries) probing.add(identityOf(entry));
    }
    await readIntervalElements(state, token, probing, found);
  } else {
    for await (const entries of reader.buffer(group, isWanted)) {
      // In a packed join, a tag says how far behind the watermark the element came.
      for (const entry of entries) found.add(entry, { lateAt: lateAt(entry, entry.timestamp + entry.tag) });
      if (found.isFull) break;
    }
  }
  if (state.matching.versions) await readStoredVersions(state, token, found);
  try {
    if (reader.hasKeyStates) await readOpenWindows(state, group, token, found);
  } catch (error) {
    if (!(error instanceof MissingBlobError) || attempt === ATTEMPTS) throw error;
    return readStoredKey(state, token, attempt + 1);
  }
  const { firedThrough } = state.groups[group]!.cursor;
  // Of versions with one timestamp the last sent counts. A stored one has no send time, and is older than any arrival.
  const elements = [...found.elements.values()].sort((a, b) => a.entry.sentAt - b.entry.sentAt);
  return { elements, firedThrough, complete: reader.complete && !found.isFull };
}

/** Keys that look alike hash to any group, so this reads the start of all. Resolves to whether that was all of them. */
export async function findLookAlikes(state: JoinState, wanted: WantedKey): Promise<boolean> {
  const reader = new GroupReader(state, LOOK_ALIKE_BYTES);
  for (const { group } of state.groups) {
    showProgress(`Looking for similar keys in group ${group + 1} of ${state.groups.length}`);
    for await (const entries of reader.entries(group)) {
      for (const { key, side, token } of entries) wanted.meets(key, side, token);
    }
    for await (const { key, token, panes } of reader.keyStates(group)) {
      for (const side of SIDES) if (panes.some(({ counts }) => counts[side] > 0)) wanted.meets(key, side, token);
    }
  }
  // Versions are stored by key, where they cannot be listed.
  return reader.complete && !state.matching.versions;
}
