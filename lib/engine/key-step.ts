import { reportsPairs, reportsUnmatched, type WindowMatching } from '../define/join';
import { type Entry, identityOf } from '../state/entry';
import { digest } from '../state/hashing';
import type { KeyState } from '../state/key-state';
import { messageOf } from '../time/errors';
import { END_OF_TIME } from '../time/instant';
import type { Pane } from '../windows/pane';
import { publicWindow } from '../windows/pane-context';
import type { SequenceSet } from '../windows/sequence-set';
import { eventTimeTrigger } from '../windows/triggers';
import { type Effect, WindowOperator } from '../windows/window-operator';
import { loadValue, loadValues } from './element-value';
import type { Occasion } from './join-caller';
import type { Firing, Step } from './pipeline';
import { lateRecord, rejectedElement } from './side-records';
import { type Contents, contentsOf, emitAlone, emitGroup, emitPairs, inBlocks, loadWhole } from './window-output';

const DEFAULT_TRIGGER = eventTimeTrigger();

/** Takes one key through one step: feeds the window operator, and does what it asks. It writes no state. */
export class KeyStep {
  private readonly operator: WindowOperator;

  constructor(
    private readonly firing: Firing,
    private readonly matching: WindowMatching,
    private readonly step: Step,
    private readonly state: KeyState,
  ) {
    const { assigner, trigger = DEFAULT_TRIGGER, allowedLatenessMs } = matching;
    this.operator = new WindowOperator({ assigner, trigger, allowedLatenessMs }, state.panes, step.from);
  }

  /** `entries` are the key's new elements in time order. Resolves to the key's state after the step. */
  async run(entries: readonly Entry[]): Promise<KeyState> {
    const { operator, step, state } = this;
    for (const entry of entries) {
      for (const effect of operator.advance(entry.filedAt - 1)) await this.act(effect);
      if (this.matching.trigger && !(await this.load(entry))) continue;
      const { side, value, timestamp } = entry;
      const sequence = state.log.append(entry);
      const input = { element: { side, value, timestamp }, sequence, identity: identityOf(entry), gapMs: entry.tag };
      for (const effect of operator.add(input)) await this.act(effect, entry);
    }
    for (const effect of operator.advance(step.through)) await this.act(effect);
    return { ...state, step: step.number, panes: operator.panes, wakeAt: operator.wakeAt };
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
    const { type } = firing.engine.join;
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
    else if (bothSides && reportsPairs(type)) {
      await emitPairs(firing, occasion, entries ? contentsOf(entries) : this.contents(pane.members));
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
      name: `${pane.start}/${pane.end}/${refiring}`,
      timestamp,
      window: publicWindow(pane),
      refiring,
    };
  }

  private contents(members: SequenceSet): Contents {
    const { log } = this.state;
    if (log.chunks.length === 0) return contentsOf(log.tailIn(members));
    const { engine, fence } = this.firing;
    const weight = engine.settings.passBytes / 4;
    return (side) =>
      inBlocks(
        log.read(engine.table, members, weight, () => fence.assertCurrent()),
        side,
        weight,
      );
  }
}
