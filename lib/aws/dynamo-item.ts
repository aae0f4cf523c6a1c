import type { AttributeValue as DynamoValue } from '@aws-sdk/client-dynamodb';
import type { AttributeValue, Item, ItemKey } from '../state/store';

export type DynamoItem = Record<string, DynamoValue>;

export function toDynamoValue(value: AttributeValue): DynamoValue {
  if (typeof value === 'string') return { S: value };
  return typeof value === 'number' ? { N: String(value) } : { B: value };
}

export function toDynamoKey({ pk, sk }: ItemKey): DynamoItem {
  return { pk: { S: pk }, sk: { S: sk } };
}

export function toDynamoItem(item: Item): DynamoItem {
  const converted: DynamoItem = {};
  for (const name in item) converted[name] = toDynamoValue(item[name]!);
  return converted;
}

/** Leaves out attributes of types that the engine never writes, such as a backup tool might add. */
export function fromDynamoItem(item: DynamoItem): Item {
  const converted: Record<string, AttributeValue> = {};
  for (const name in item) {
    const { S, N, B } = item[name]!;
    const value = N === undefined ? (S ?? B) : Number(N);
    if (value !== undefined) converted[name] = value;
  }
  return converted as Item;
}
