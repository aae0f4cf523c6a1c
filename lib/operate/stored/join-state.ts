import { bySide, type BySide } from '../../common/side';
import type { Join } from '../../define/join';
import type { JoinInput } from '../../define/join-input';
import type { JoinShape } from '../../define/shape';
import type { Ports } from '../../engine/contracts/ports';
import { createEngine } from '../../engine/engine';
import type { Engine } from '../../engine/kinds/kind';
import { type GroupStatus, surveyGroups } from '../../engine/tick/dispatch';
import { matchingFor } from '../../rules/matching/choose';
import type { Matching } from '../../rules/matching/matching';
import { combineProgress, type Progress } from '../../rules/watermark/progress';
import { readControl, tickStateOf } from '../../state/control';
import { type LedgerEntry, readLedger } from '../../state/ledger';
import { Table } from '../../state/table';
import type { TickState } from '../../state/tick-state';

/** What a deployed join's table says of the join as a whole. */
export interface JoinState extends TickState {
  readonly shape: JoinShape;
  readonly matching: Matching;
  /** The join's watermark. */
  readonly line: number;
  readonly ledger: readonly LedgerEntry[];
  readonly groups: readonly GroupStatus[];
  readonly engine: Engine;
  /** The streams' names, or the sides' until a tick has recorded those. */
  readonly names: BySide<string>;
  /** Includes the batches that have finished since the last tick. */
  readonly progress: BySide<Progress>;
  readonly now: number;
}

function notRecorded(): never {
  throw new Error("The table records a join's shape, not its functions.");
}

/** The engine lays state out by shape alone, so a join of the same shape reads it, with none of the user's code. */
function joinOfShape({ matching, type, time }: JoinShape): Join {
  const streams = bySide((side): JoinInput => ({
    name: side,
    key: notRecorded,
    timestamp: time[side] === 'event' ? notRecorded : undefined,
    timestampFormat: { unit: 'ms' },
    outOfOrderness: 0,
    envelope: 'none',
  }));
  const join = { streamJoin: 1, ...streams, type, process: notRecorded } as const;
  if (matching.kind !== 'window') return { ...join, matching };
  const { assigner, trigger, evictor } = matching;
  return {
    ...join,
    matching: {
      ...matching,
      assigner: assigner.kind === 'session' ? { kind: 'session', gap: notRecorded } : assigner,
      trigger: trigger === undefined ? undefined : { name: trigger, onElement: notRecorded },
      evictor: evictor === undefined ? undefined : { name: evictor },
    },
  };
}

/** Resolves to nothing if the table is empty. It writes nothing. */
export async function readJoinState(ports: Ports): Promise<JoinState | undefined> {
  const table = new Table(ports.store, (ms) => ports.clock.sleep(ms));
  // A tick moves reports from the ledger into the control item, so in this order none is missed.
  const ledger = await readLedger(table);
  const control = await readControl(table);
  if (!control) return undefined;
  const { shape, line } = control;
  const tick = tickStateOf(control);
  const engine = createEngine(joinOfShape(shape), ports, { keyGroups: shape.keyGroups });
  engine.adoptLayout(shape.layout);
  return {
    ...tick,
    shape,
    matching: matchingFor(shape.matching),
    line,
    ledger,
    engine,
    groups: await surveyGroups(engine),
    names: bySide((side) => tick.sides[side].stream?.name ?? side),
    progress: bySide((side) =>
      combineProgress([
        tick.sides[side].time.progress,
        ...ledger.flatMap((entry) => (entry.side === side ? (entry.report?.progress ?? []) : [])),
      ]),
    ),
    now: ports.clock.now(),
  };
}
