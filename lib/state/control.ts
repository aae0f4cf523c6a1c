import type { JoinShape } from '../define/shape';
import { BEGINNING_OF_TIME } from '../rules/time/instant';
import { formatFor, unpack } from './format';
import type { Table } from './table';
import { INITIAL_TICK_STATE, packTickState, type TickState } from './tick-state';
import { replaceVersion } from './versioned';

const KEY = { pk: 'control', sk: 'control' };

/** The join's one shared item. Ingests read it; ticks replace it. */
export interface Control {
  readonly version: string;
  /** The table's format. All code reads this item first, so no other needs to change with it. */
  readonly format: number;
  readonly shape: JoinShape;
  /** An element's default id is its envelope's. Not in a table that was made when it was always SQS's. */
  readonly envelopeIds: boolean;
  /** The closed line: the watermark as ingests see it. It only rises. */
  readonly line: number;
  /** A packed `TickState`, which ingests have no need to open. */
  readonly packedState: Uint8Array;
}

export function tickStateOf(control: Control): TickState {
  return JSON.parse(unpack(control.packedState).toString()) as TickState;
}

export function initialControl(shape: JoinShape, version: string): Control {
  return {
    version,
    format: formatFor(shape),
    shape,
    envelopeIds: true,
    line: BEGINNING_OF_TIME,
    packedState: packTickState(INITIAL_TICK_STATE),
  };
}

export async function readControl(table: Table): Promise<Control | undefined> {
  const item = await table.get(KEY);
  if (!item) return undefined;
  const { envelopeIds = false, ...shape } = JSON.parse(String(item.shape)) as JoinShape & { envelopeIds?: true };
  return {
    version: String(item.version),
    format: Number(item.v),
    shape,
    envelopeIds,
    line: Number(item.line),
    packedState: item.data as Uint8Array,
  };
}

/** Resolves to false if another writer came first. */
export function replaceControl(table: Table, previous: Control | undefined, next: Control): Promise<boolean> {
  // Inside the shape, since that is what a tick of format 1 passes on untouched.
  const shape = JSON.stringify({ ...next.shape, envelopeIds: next.envelopeIds || undefined });
  const attributes = { v: next.format, shape, line: next.line, data: next.packedState };
  return replaceVersion(table, KEY, previous?.version, next.version, attributes);
}
