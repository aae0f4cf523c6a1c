import type { Condition, Query } from '../state/store';
import { type DynamoItem, toDynamoValue } from './dynamo-item';

// Names are always placeholders, since DynamoDB reserves hundreds of plain words.

interface Placeholders {
  ExpressionAttributeNames?: Record<string, string>;
  ExpressionAttributeValues?: DynamoItem;
}

export function conditionExpression(condition?: Condition): Placeholders & { ConditionExpression?: string } {
  switch (condition?.kind) {
    case undefined:
      return {};
    case 'absent':
      return { ConditionExpression: 'attribute_not_exists(#pk)', ExpressionAttributeNames: { '#pk': 'pk' } };
    case 'equals':
      return {
        ConditionExpression: '#attribute = :value',
        ExpressionAttributeNames: { '#attribute': condition.attribute },
        ExpressionAttributeValues: { ':value': toDynamoValue(condition.value) },
      };
    case 'absentOrBelow':
      return {
        ConditionExpression: 'attribute_not_exists(#pk) OR #attribute < :value',
        ExpressionAttributeNames: { '#pk': 'pk', '#attribute': condition.attribute },
        ExpressionAttributeValues: { ':value': toDynamoValue(condition.value) },
      };
  }
}

function sortKeyRange(hasFrom: boolean, hasTo: boolean): string | undefined {
  if (hasFrom) return hasTo ? '#sk BETWEEN :from AND :to' : '#sk >= :from';
  return hasTo ? '#sk <= :to' : undefined;
}

export function keyExpression({ pk, from, to }: Query): Placeholders & { KeyConditionExpression: string } {
  const values: DynamoItem = { ':pk': { S: pk } };
  // DynamoDB refuses an empty bound, and every key is above it anyway.
  if (from) values[':from'] = { S: from };
  if (to !== undefined) values[':to'] = { S: to };
  const range = sortKeyRange(':from' in values, ':to' in values);
  return {
    KeyConditionExpression: range ? `#pk = :pk AND ${range}` : '#pk = :pk',
    ExpressionAttributeNames: range ? { '#pk': 'pk', '#sk': 'sk' } : { '#pk': 'pk' },
    ExpressionAttributeValues: values,
  };
}
