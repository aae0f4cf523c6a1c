import { bySide, type BySide } from '../common/side';
import type { JoinShape } from '../define/shape';
import { BEGINNING_OF_TIME } from '../rules/time/instant';
import { type FrontierState, INITIAL_FRONTIER } from '../rules/watermark/frontier';
import { INITIAL_SIDE_WATERMARK, type SideWatermark, type WatermarkRule } from '../rules/watermark/side-watermark';
import { pack, unpack } from './format';
import type { Table } from './table';
import { replaceVersion } from './versioned';

const KEY = { pk: 'control', sk: 'control' };

export interface SideState {
  /** Recorded so that `streamjoin status` needs no join file. */
  readonly stream?: WatermarkRule & { readonly name: string };
  readonly transport: FrontierState;
  readonly time: SideWatermark;
}

/** What ticks pass on to each other. */
export interface TickState {
  readonly sides: BySide<SideState>;
  readonly tickedAt?: number;
  /** As the last tick had it, for `streamjoin status`. */
  readonly settlingMs?: number;
  /** The last tick at which the closed line moved, or nothing waited for it. */
  readonly unstalledAt?: number;
  /** When the one chain of sub-minute ticks is next due. */
  readonly nextTickAt?: number;
  /** Batches that finished by then are counted, even if a dying tick left their reports behind. */
  readonly countedThrough: number;
}

/** The join's one shared item. Ingests read it; ticks replace it. */
export interface Control {
  readonly version: string;
  readonly shape: JoinShape;
  /** The closed line: the watermark as ingests see it. It only rises. */
  readonly line: number;
  /** A packed `TickState`, which ingests have no need to open. */
  readonly packedState: Uint8Array;
}

export function packTickState(state: TickState): Uint8Array {
  return pack(JSON.stringify(state));
}

export function tickStateOf(control: Control): TickState {
  return JSON.parse(unpack(control.packedState).toString()) as TickState;
}

export function initialControl(shape: JoinShape, version: string): Control {
  const sides = bySide(() => ({ transport: INITIAL_FRONTIER, time: INITIAL_SIDE_WATERMARK }));
  return { version, shape, line: BEGINNING_OF_TIME, packedState: packTickState({ sides, countedThrough: 0 }) };
}

export async function readControl(table: Table): Promise<Control | undefined> {
  const item = await table.get(KEY);
  if (!item) return undefined;
  return {
    version: String(item.version),
    shape: JSON.parse(String(item.shape)) as JoinShape,
    line: Number(item.line),
    packedState: item.data as Uint8Array,
  };
}

/** Resolves to false if another writer came first. */
export function replaceControl(table: Table, previous: Control | undefined, next: Control): Promise<boolean> {
  const attributes = { shape: JSON.stringify(next.shape), line: next.line, data: next.packedState };
  return replaceVersion(table, KEY, previous?.version, next.version, attributes);
}
