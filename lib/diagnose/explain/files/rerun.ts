import { batches } from '../../../common/batching';
import { bySide, type Side } from '../../../common/side';
import type { Collector, Join, JoinContext, JoinType } from '../../../define/join';
import type { JoinInput } from '../../../define/join-input';
import type { IncomingMessage } from '../../../engine/contracts/ports';
import type { JoinResult, RejectedRecord } from '../../../engine/contracts/records';
import { watermarkMessage } from '../../../engine/ingest/decode';
import { rowMessage, runLocally } from '../../../local/run';
import { parseJson } from '../../../operate/queues/record-assembler';
import { BEGINNING_OF_TIME, MAX_TIMESTAMP } from '../../../rules/time/instant';
import type { Evictor } from '../../../rules/windows/evictors';
import type { WindowElement } from '../../../rules/windows/trigger';
import { type FileElement, replayLagMs } from './read-key';

/** The key's elements, and what the rest of the files means for them. */
export interface KeyRun {
  readonly join: Join;
  readonly elements: readonly FileElement[];
  readonly replay: boolean;
  readonly now: number;
  /** The largest timestamp of any key. */
  readonly newest: number;
}

export interface Watcher {
  /** Leaves out `on()` and `isDelete`. */
  readonly byTimeAlone?: true;
  /** With the elements of each side that the call is about. */
  called(left: FileElement[], right: FileElement[], context: JoinContext, out: Collector<unknown>): unknown;
  result?(elements: FileElement[]): void;
  evicted?(element: FileElement): void;
  deleted?(version: FileElement): void;
  late?(element: FileElement, reason: string): void;
  failed(elements: FileElement[], record: RejectedRecord): void;
}

/** Stands for all other keys, whose newest element decides how long a global window's timers run. */
const OTHER_KEYS = -1;
const CHUNK_MESSAGES = 1000;

function messagesOf({ join, elements, replay, now }: KeyRun, side: Side): IncomingMessage[] {
  const bodies: string[] = [];
  let watermark = BEGINNING_OF_TIME;
  for (const [index, element] of elements.entries()) {
    if (element.side !== side) continue;
    if (replay && element.watermark > watermark) {
      watermark = element.watermark;
      bodies.push(watermarkMessage(Math.max(watermark, -MAX_TIMESTAMP)));
    }
    bodies.push(String(index));
  }
  const isGlobal = join.matching.kind === 'window' && join.matching.assigner.kind === 'global';
  if (isGlobal && join[side].timestamp) bodies.push(String(OTHER_KEYS));
  return bodies.map((body, place) => rowMessage(place, body, now));
}

/**
 * Runs the engine on one key's elements, as a join of `type`. Each travels as its index, which is how calls, results
 * and late records lead back to the very row, even among rows that are equal. Triggers and evictors get the real ones.
 */
export async function rerun(run: KeyRun, type: JoinType, watcher: Watcher): Promise<void> {
  const { join, elements, replay, now, newest } = run;
  if (elements.length === 0) return;
  const at = (index: unknown): FileElement | undefined => (index === null ? undefined : elements[index as number]);
  const all = (indexes: unknown): FileElement[] => [indexes].flat(2).flatMap((index) => at(index) ?? []);
  const valueAt = (index: unknown): unknown => at(index)?.entry.value;
  const real = (held: WindowElement): WindowElement => ({ ...held, value: valueAt(held.value) });

  const evicting = (keep: Evictor['before']): Evictor['before'] =>
    keep &&
    ((held, window) => {
      if (!held.every(({ value }) => at(value))) return held;
      const shown = held.map(real);
      const kept = new Set(keep([...shown], window));
      const stays = shown.map((element) => kept.delete(element));
      if (kept.size > 0) throw new Error('it must return some of the very elements that it was given.');
      held.forEach(({ value }, index) => stays[index] || watcher.evicted?.(at(value)!));
      return held.filter((_element, index) => stays[index]);
    });

  let { matching } = join;
  if (matching.kind === 'window') {
    const { assigner, trigger, evictor } = matching;
    matching = {
      ...matching,
      early: watcher.byTimeAlone ? undefined : matching.early,
      assigner: assigner.kind === 'session' ? { kind: 'session', gap: (index) => at(index)!.gapMs } : assigner,
      trigger: trigger && {
        onElement: (held, context) => (at(held.value) ? trigger.onElement(real(held), context) : 'continue'),
        onTimer: trigger.onTimer?.bind(trigger),
        onMerge: trigger.onMerge?.bind(trigger),
      },
      evictor: evictor && {
        before: evicting(evictor.before?.bind(evictor)),
        after: evicting(evictor.after?.bind(evictor)),
      },
    };
  } else if (matching.kind === 'asOf') {
    const test = watcher.byTimeAlone ? undefined : matching.isDelete;
    const isDelete = (index: unknown): boolean => {
      const holds = test!(valueAt(index));
      if (holds) watcher.deleted?.(at(index)!);
      return holds;
    };
    matching = { ...matching, isDelete: test && isDelete };
  }
  const holds = watcher.byTimeAlone ? undefined : join.condition;
  const condition: Join['condition'] = holds && ((left, right) => !!at(left) && holds(valueAt(left), valueAt(right)));
  const streams = bySide((side): JoinInput => ({
    name: join[side].name,
    key: (index) => at(index)?.entry.key ?? [elements[0]!.entry.token, 'others'],
    timestamp: join[side].timestamp && ((index) => at(index)?.timestamp ?? newest),
    timestampFormat: { unit: 'ms' },
    id: (index) => at(index)?.entry.id ?? side,
    outOfOrderness: replayLagMs(join[side]),
    isCurrent: join[side].isCurrent,
    envelope: 'none',
  }));
  const process: Join['process'] = (left, right, context, out) => {
    if (all([left, right]).length === 0) return undefined;
    const collect = (value: unknown): void => out.collect({ left, right, value });
    return watcher.called(all(left), all(right), context, { collect });
  };
  const named = (body: unknown): FileElement[] => {
    const { left, right } = Object(body) as { left?: unknown; right?: unknown };
    return typeof body === 'number' ? all(body) : all([left ?? null, right ?? null]);
  };

  const resultIds = new Set<string>();
  await runLocally(
    { streamJoin: 1, ...streams, matching, type, condition, process },
    {
      inputs: bySide((side) => batches(messagesOf(run, side), CHUNK_MESSAGES)),
      now,
      replay,
      onResult(json) {
        const { id, value } = JSON.parse(json) as JoinResult;
        if (resultIds.size < resultIds.add(id).size) watcher.result?.(named(value));
      },
      onLate: ({ body, reason }) => all(Number(body)).forEach((element) => watcher.late?.(element, reason)),
      onRejected: (record) => watcher.failed(named(parseJson(record.body)), record),
    },
  );
}
