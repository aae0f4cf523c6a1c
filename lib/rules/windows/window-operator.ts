import { show } from '../../common/errors';
import type { Side } from '../../common/side';
import { BEGINNING_OF_TIME, END_OF_TIME } from '../time/instant';
import { type TimeWindow, type WindowAssigner, windowsFor } from './assigners';
import { emptyPane, mergedPane, type Pane } from './pane';
import { PaneContext, publicTime, triggerStateOf } from './pane-context';
import { append, difference, type SequenceSet, setOf } from './sequence-set';
import type { Trigger, TriggerAction, WindowElement } from './trigger';

export interface OperatorRules {
  readonly assigner: WindowAssigner;
  readonly trigger: Trigger;
  readonly allowedLatenessMs: number;
}

export interface OperatorInput {
  readonly element: WindowElement;
  /** Above that of every earlier element of the key. */
  readonly sequence: number;
  readonly identity: string;
  /** For sessions. */
  readonly gapMs: number;
}

/** What the operator asks of its caller, who must act on each before taking the next. */
export type Effect =
  | { readonly kind: 'fire'; readonly pane: Pane }
  /** These elements are leaving the pane, and never had a partner in it. */
  | { readonly kind: 'unmatched'; readonly pane: Pane; readonly side: Side; readonly members: SequenceSet }
  /** No window would take the element. */
  | { readonly kind: 'late' }
  /** The trigger threw, which counts as `'continue'`. */
  | { readonly kind: 'fault'; readonly pane: Pane; readonly error: unknown };

const ACTIONS: readonly unknown[] = ['continue', 'fire', 'purge', 'fireAndPurge'] satisfies TriggerAction[];

/** Flink's window operator for one key: the assigner picks the panes, the trigger the moment. It holds no elements. */
export class WindowOperator {
  /** Counts panes and elements looked at: a measure of time that is the same on every run. */
  work = 0;
  private readonly byStart: Map<number, Pane>;

  constructor(
    private readonly rules: OperatorRules,
    panes: readonly Pane[],
    public watermark: number,
  ) {
    this.byStart = new Map(panes.map((pane) => [pane.start, pane]));
  }

  get panes(): Pane[] {
    return [...this.byStart.values()];
  }

  /** The next watermark at which there is something to do. A timer set in the past waits for the watermark to move. */
  get wakeAt(): number {
    const pane = this.nextDue();
    return pane ? Math.max(this.dueAt(pane), this.watermark + 1) : END_OF_TIME;
  }

  *add(input: OperatorInput): Generator<Effect> {
    const { element, sequence } = input;
    let accepted = false;
    for (const window of this.windowsOf(input)) {
      const pane = this.rules.assigner.kind === 'session' ? yield* this.merge(window) : this.open(window);
      if (!pane) continue;
      accepted = true;
      this.work += 1;
      pane.members = append(pane.members, sequence);
      pane.unpaired = append(pane.unpaired, sequence);
      pane.counts[element.side] += 1;
      pane.newest = Math.max(pane.newest, element.timestamp);
      pane.lastAdded = input.identity;
      yield* this.consult(pane, () => this.rules.trigger.onElement(element, this.context(pane)));
    }
    if (!accepted && element.timestamp + this.rules.allowedLatenessMs <= this.watermark) yield { kind: 'late' };
  }

  /**
   * Runs the timers up to `watermark`. Each sees its own time as the watermark, so the size of a step never shows. It
   * stops short, between two timers, once `work` passes `workLimit`.
   */
  *advance(watermark: number, workLimit = Infinity): Generator<Effect> {
    if (watermark <= this.watermark) return;
    const earliest = this.watermark + 1;
    // A trigger that always sets a next timer would keep a global window from reaching the end of time.
    const lastTimers = watermark >= END_OF_TIME && this.rules.assigner.kind === 'global';
    for (let pane = this.nextDue(); pane && this.dueAt(pane) <= watermark; pane = this.nextDue()) {
      const time = this.dueAt(pane);
      if (pane.timers[0] === time) pane.timers.shift();
      const alreadySet = lastTimers ? [...pane.timers] : undefined;
      this.watermark = Math.max(time, earliest);
      const context = this.context(pane, time);
      yield* this.consult(pane, () => this.rules.trigger.onTimer?.(publicTime(time), context) ?? 'continue');
      if (alreadySet) pane.timers = pane.timers.filter((timer) => alreadySet.includes(timer));
      if (time === this.closesAt(pane)) {
        yield* this.purge(pane);
        this.byStart.delete(pane.start);
      }
      // Other timers may be due at this same time.
      if (this.work > workLimit) return void (this.watermark -= 1);
    }
    this.watermark = watermark;
  }

  /** Takes out of a pane what an evictor did not keep. */
  *evict(pane: Pane, removed: readonly { readonly sequence: number; readonly side: Side }[]): Generator<Effect> {
    const gone = setOf(removed.map(({ sequence }) => sequence));
    yield* this.remove(pane, gone);
    for (const { side } of removed) pane.counts[side] -= 1;
  }

  /** Empties a pane whose elements the caller has reported some other way. */
  discard(pane: Pane): void {
    pane.members = pane.unpaired = [];
    pane.counts = { left: 0, right: 0 };
  }

  private windowsOf({ element: { timestamp }, gapMs }: OperatorInput): TimeWindow[] {
    const { assigner } = this.rules;
    if (assigner.kind === 'global') return [{ start: BEGINNING_OF_TIME, end: END_OF_TIME }];
    return assigner.kind === 'session'
      ? [{ start: timestamp, end: timestamp + gapMs }]
      : windowsFor(assigner, timestamp);
  }

  /** A session waits 1 ms longer than Flink's, so that an on-time element that just touches it always merges. */
  private completeAt({ end }: TimeWindow): number {
    const { kind } = this.rules.assigner;
    return kind === 'session' || kind === 'global' ? end : end - 1;
  }

  private closesAt(window: TimeWindow): number {
    return Math.min(this.completeAt(window) + this.rules.allowedLatenessMs, END_OF_TIME);
  }

  private dueAt(pane: Pane): number {
    return Math.min(pane.timers[0] ?? END_OF_TIME, this.closesAt(pane));
  }

  private nextDue(): Pane | undefined {
    let next: Pane | undefined;
    this.work += this.byStart.size;
    for (const pane of this.byStart.values()) {
      if (!next || (this.dueAt(pane) - this.dueAt(next) || pane.start - next.start) < 0) next = pane;
    }
    return next;
  }

  private context(pane: Pane, firingTimer?: number): PaneContext {
    return new PaneContext(pane, publicTime(this.completeAt(pane)), publicTime(this.watermark), firingTimer);
  }

  private open(window: TimeWindow): Pane | undefined {
    if (this.closesAt(window) <= this.watermark) return undefined;
    const pane = this.byStart.get(window.start) ?? emptyPane(window);
    this.byStart.set(pane.start, pane);
    return pane;
  }

  private *merge(proposed: TimeWindow): Generator<Effect, Pane | undefined> {
    const parts = this.panes.filter(({ start, end }) => start <= proposed.end && proposed.start <= end);
    parts.sort((a, b) => a.start - b.start);
    const [first, last] = [parts[0], parts.at(-1)];
    if (!first || !last) return this.open(proposed);
    const window = { start: Math.min(first.start, proposed.start), end: Math.max(last.end, proposed.end) };
    if (window.start === first.start && window.end === first.end) return first;

    const merged = mergedPane(window, parts);
    for (const part of parts) this.byStart.delete(part.start);
    this.byStart.set(merged.start, merged);
    const states = parts.map(triggerStateOf).filter((state) => state !== undefined);
    yield* this.consult(merged, () => {
      this.rules.trigger.onMerge?.(states, this.context(merged));
      return 'continue';
    });
    return merged;
  }

  private *consult(pane: Pane, ask: () => TriggerAction): Generator<Effect> {
    let action: TriggerAction = 'continue';
    try {
      action = ask();
      if (!ACTIONS.includes(action)) throw new Error(`it returned ${show(action)}. Return '${ACTIONS.join("', '")}'.`);
    } catch (error) {
      yield { kind: 'fault', pane, error };
    }
    if ((action === 'fire' || action === 'fireAndPurge') && pane.members.length > 0) {
      this.work += pane.counts.left + pane.counts.right;
      yield { kind: 'fire', pane };
      pane.firings += 1;
    }
    if (action === 'purge' || action === 'fireAndPurge') yield* this.purge(pane);
    // Nothing else ever drops a global window, and there may be no end to new keys.
    const holdsNothing = pane.members.length === 0 && pane.timers.length === 0 && pane.triggerState === undefined;
    if (holdsNothing && this.rules.assigner.kind === 'global') this.byStart.delete(pane.start);
  }

  private *purge(pane: Pane): Generator<Effect> {
    yield* this.remove(pane, pane.members);
    pane.counts = { left: 0, right: 0 };
    pane.newest = BEGINNING_OF_TIME;
  }

  private *remove(pane: Pane, gone: SequenceSet): Generator<Effect> {
    const staying = difference(pane.unpaired, gone);
    const members = difference(pane.unpaired, staying);
    const { left, right } = pane.counts;
    if (members.length > 0 && (left === 0 || right === 0)) {
      yield { kind: 'unmatched', pane, side: left === 0 ? 'right' : 'left', members };
    }
    pane.unpaired = staying;
    pane.members = difference(pane.members, gone);
  }
}
