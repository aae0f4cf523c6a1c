import { FORMAT_VERSION } from './format';
import type { AttributeValue, ItemKey } from './store';
import type { Table } from './table';

/** Replaces an item if it is still at `expected`, or absent when that is undefined. `version` must be unique. */
export async function replaceVersion(
  table: Table,
  key: ItemKey,
  expected: string | undefined,
  version: string,
  attributes: Record<string, AttributeValue>,
): Promise<boolean> {
  const written = await table.store.put(
    { ...key, v: FORMAT_VERSION, ...attributes, version },
    expected === undefined ? { kind: 'absent' } : { kind: 'equals', attribute: 'version', value: expected },
  );
  // A retry inside the SDK fails the condition when its own first attempt landed.
  return written || (await table.get(key))?.version === version;
}
