import { types } from 'node:util';
import { show } from '../../common/errors';

/** JSON in which every array starts with a tag that says what it stands for. It is part of the item format. */
export type StoredState = null | boolean | number | string | StoredState[];

const storeAll = (values: Iterable<unknown>): StoredState[] => Array.from(values, toStoredState);

/** Keeps what plain JSON would lose: dates, maps, sets, bigints, infinities and `undefined`. */
export function toStoredState(value: unknown): StoredState {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : ['number', String(value)];
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (value === undefined) return ['undefined'];
  if (Array.isArray(value)) return ['array', ...storeAll(value)];
  if (types.isDate(value)) return ['date', toStoredState(value.getTime())];
  if (types.isSet(value)) return ['set', ...storeAll(value)];
  if (types.isMap(value)) return ['map', ...storeAll([...value].flat())];
  if (Object.prototype.toString.call(value) === '[object Object]')
    return ['object', ...storeAll(Object.entries(value).flat())];
  throw new Error(`setState cannot store ${show(value)}. Give JSON values, dates, maps, sets or bigints.`);
}

function pairs(values: readonly unknown[]): [unknown, unknown][] {
  return Array.from({ length: values.length / 2 }, (_, index) => [values[2 * index], values[2 * index + 1]]);
}

const RESTORE: Record<string, (content: unknown[]) => unknown> = {
  number: ([text]) => Number(text),
  bigint: ([text]) => BigInt(text as string),
  undefined: () => undefined,
  array: (content) => content,
  date: ([time]) => new Date(time as number),
  set: (content) => new Set(content),
  map: (content) => new Map(pairs(content)),
  object: (content) => Object.fromEntries(pairs(content)),
};

export function fromStoredState(stored: StoredState): unknown {
  return Array.isArray(stored) ? RESTORE[stored[0] as string]!(stored.slice(1).map(fromStoredState)) : stored;
}
