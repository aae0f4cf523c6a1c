import { type Item, TTL_ATTRIBUTE } from './store';

/** How many elements some items hold. A repeat that is stored twice counts twice. */
export function countElements(items: Iterable<Item>): number {
  let elements = 0;
  // Each part of a blob repeats the count of the whole.
  for (const item of items) elements += Number(item.n ?? 0) / Number(item.parts ?? 1);
  return Math.ceil(elements - 1e-9) || 0;
}

/** Whether an item is state that a join must clear itself, rather than a fixture or something that DynamoDB expires. */
export function isLiveState(item: Item): boolean {
  return item[TTL_ATTRIBUTE] === undefined && item.pk !== 'control' && !item.pk.startsWith('cursor#');
}
