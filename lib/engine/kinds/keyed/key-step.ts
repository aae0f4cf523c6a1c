import { messageOf } from '../../../common/errors';
import { reportsPairs, reportsUnmatched, type WindowMatching } from '../../../define/join';
import { END_OF_TIME } from '../../../rules/time/instant';
import type { Pane } from '../../../rules/windows/pane';
import { publicWindow } from '../../../rules/windows/pane-context';
import { overlaps, type SequenceSet, union } from '../../../rules/windows/sequence-set';
import { eventTimeTrigger } from '../../../rules/windows/triggers';
import { type Effect, WindowOperator } from '../../../rules/windows/window-operator';
import { type Entry, identityOf } from '../../../state/entry';
import { digest } from '../../../state/hashing';
import { type KeyState, MAX_SLICES, rankOf } from '../../../state/key-state';
import { loadValue, loadValues } from '../../output/element-value';
import type { Occasion } from '../../output/join-caller';
import { lateRecord, rejectedElement } from '../../output/side-records';
import { type Contents, contentsOf, emitAlone, emitGroup, emitMatches, firingName, inBlocks, loadWhole } from '../emit';
import type { Firing, Step } from '../kind';
import { noteRepeat } from '../repeats';

const DEFAULT_TRIGGER = eventTimeTrigger();

/** With the default `passBytes`, a slice is a second or two of the operator's work. */
const BYTES_PER_WORK = 40;

/**
 * Takes one key through one step: feeds the window operator, and does what it asks. It writes no state. A key with much
 * to do goes in slices, which end after so much work and not so much time, so that every attempt ends them alike.
 */
export class KeyStep {
  private readonly operator: WindowOperator;
  /** By side and id, once `isRetry` has needed them. */
  private held?: Map<string, Entry>;

  constructor(
    private readonly firing: Firing,
    private readonly matching: WindowMatching,
    private readonly step: Step,
    private readonly state: KeyState,
  ) {
    const { assigner, trigger = DEFAULT_TRIGGER, allowedLatenessMs } = matching;
    this.operator = new WindowOperator(
      { assigner, trigger, allowedLatenessMs },
      state.panes,
      state.unfinished?.watermark ?? step.from,
    );
  }

  /** `entries` are all the key's elements of this step, in time order. Resolves to its state after the next slice. */
  async run(entries: readonly Entry[]): Promise<KeyState> {
    const { operator, step, state } = this;
    const slice = (state.unfinished?.slice ?? 0) + 1;
    const workLimit = slice < MAX_SLICES ? this.firing.engine.settings.passBytes / BYTES_PER_WORK : Infinity;
    for (let consumed = state.unfinished?.consumed ?? 0, worked = false; ; consumed++, worked = true) {
      const entry = entries[consumed];
      const target = entry ? entry.filedAt - 1 : step.through;
      const isSpent = worked && operator.work > workLimit;
      if (!isSpent) for (const effect of operator.advance(target, workLimit)) await this.act(effect);
      const { watermark } = operator;
      if (watermark < target || (isSpent && entry)) {
        return {
          ...state,
          rank: rankOf(step.number, slice),
          unfinished: { slice, consumed, watermark },
          panes: operator.panes,
        };
      }
      if (!entry)
        return {
          ...state,
          rank: rankOf(step.number),
          unfinished: undefined,
          panes: operator.panes,
          wakeAt: operator.wakeAt,
        };
      await this.add(entry);
    }
  }

  /** On processing time a retry has a later timestamp than its original, and is known by the id that a window holds. */
  private async isRetry(entry: Entry): Promise<boolean> {
    const { log } = this.state;
    const { join, table, settings } = this.firing.engine;
    const nameOf = ({ side, id }: Entry): string => side + id;
    if (!this.held) {
      this.held = new Map();
      const live = union(this.operator.panes.map(({ members }) => members));
      // A message's own id comes again within moments, so only an id of the user's is worth reading the older ones for.
      const blocks = join.left.id || join.right.id ? log.read(table, live, settings.passBytes / 4) : [log.tailIn(live)];
      for await (const block of blocks) for (const held of block) this.held.set(nameOf(held), held);
    }
    const original = this.held.get(nameOf(entry));
    if (original && this.operator.panes.some(({ members }) => overlaps(members, original.tag))) {
      noteRepeat(this.firing, original, entry);
      return true;
    }
    this.held.set(nameOf(entry), { ...entry, tag: log.nextSequence });
    return false;
  }

  private async add(entry: Entry): Promise<void> {
    if (!this.firing.engine.join[entry.side].timestamp && (await this.isRetry(entry))) return;
    if (this.matching.trigger && !(await this.load(entry))) return;
    const { side, value, timestamp } = entry;
    const sequence = this.state.log.append(entry);
    const input = { element: { side, value, timestamp }, sequence, identity: identityOf(entry), gapMs: entry.tag };
    for (const effect of this.operator.add(input)) await this.act(effect, entry);
  }

  /** Fails only if the schema has changed since the element was stored. */
  private async load(entry: Entry): Promise<boolean> {
    try {
      await loadValue(this.firing.engine.join, entry);
      return true;
    } catch (error) {
      this.firing.outbox.reject(rejectedElement(entry, 'load', `A stored element cannot be read: ${messageOf(error)}`));
      return false;
    }
  }

  private async act(effect: Effect, cause?: Entry): Promise<void> {
    const { engine, outbox } = this.firing;
    if (effect.kind === 'fire') await this.fire(effect.pane);
    else if (effect.kind === 'late') outbox.late(lateRecord(engine.join, cause!, this.step.from));
    else if (effect.kind === 'fault') this.reportFault('trigger', effect.pane, effect.error, cause);
    else if (reportsUnmatched(engine.join.type, effect.side)) {
      await emitAlone(this.firing, this.occasion(effect.pane, 0), this.contents(effect.members)());
    }
    if (outbox.full) await outbox.flush();
  }

  private async fire(pane: Pane): Promise<void> {
    const { firing, matching } = this;
    const { type, condition } = firing.engine.join;
    const occasion = this.occasion(pane, pane.firings);
    let entries: Entry[] | undefined;
    if (matching.evictor || type === 'coGroup') {
      entries = await loadWhole(firing, occasion, this.contents(pane.members));
      if (!entries) return this.operator.discard(pane);
      entries = await this.evict('before', pane, entries);
    }
    const bothSides = pane.counts.left > 0 && pane.counts.right > 0;
    if (type === 'coGroup')
      await emitGroup(firing, { ...occasion, name: `${occasion.name}/${pane.lastAdded}` }, entries!);
    else if (bothSides && (reportsPairs(type) || condition)) {
      await emitMatches(firing, occasion, entries ? contentsOf(entries) : this.contents(pane.members));
    } else if (bothSides && type === 'semi') {
      await emitAlone(firing, this.occasion(pane, 0), this.contents(pane.unpaired)('left'));
    }
    if (bothSides) pane.unpaired = [];
    if (entries) await this.evict('after', pane, entries);
  }

  /** Resolves to the entries that stay. An evictor that throws removes nothing. */
  private async evict(moment: 'before' | 'after', pane: Pane, entries: Entry[]): Promise<Entry[]> {
    const { evictor } = this.matching;
    if (!evictor?.[moment]) return entries;
    let stays: boolean[];
    try {
      await loadValues(this.firing.engine.join, entries);
      const elements = entries.map(({ side, value, timestamp }) => ({ side, value, timestamp }));
      const kept = new Set(evictor[moment]([...elements], publicWindow(pane)).values());
      stays = elements.map((element) => kept.delete(element));
      if (kept.size > 0) throw new Error('it must return some of the very elements that it was given.');
    } catch (error) {
      this.reportFault('evictor', pane, error);
      return entries;
    }
    const removed = entries.filter((_entry, index) => !stays[index]).map(({ tag, side }) => ({ sequence: tag, side }));
    for (const effect of this.operator.evict(pane, removed)) await this.act(effect);
    return entries.filter((_entry, index) => stays[index]);
  }

  private reportFault(culprit: string, pane: Pane, error: unknown, cause?: Entry): void {
    const { name, window, key, token } = this.occasion(pane, pane.firings);
    const reason = `The ${culprit} failed, and the window carried on without it: ${messageOf(error)}`;
    const id = digest(`${culprit}\n${token}\n${name}\n${pane.lastAdded}`);
    this.firing.outbox.reject({
      ...(cause ? rejectedElement(cause, name, reason) : { id, side: 'both', stage: 'join', reason, body: '', key }),
      window: pane.end < END_OF_TIME ? window : undefined,
    });
  }

  private occasion(pane: Pane, refiring: number): Occasion {
    const { token, key } = this.state;
    const timestamp = pane.end < END_OF_TIME ? pane.end - 1 : pane.newest;
    return {
      token,
      key,
      name: firingName(pane, refiring),
      timestamp,
      window: publicWindow(pane),
      refiring,
    };
  }

  private contents(members: SequenceSet): Contents {
    const { log } = this.state;
    if (log.chunks.length === 0) return contentsOf(log.tailIn(members));
    const { table, settings } = this.firing.engine;
    const weight = settings.passBytes / 4;
    return (side) => inBlocks(log.read(table, members, weight), side, weight);
  }
}
