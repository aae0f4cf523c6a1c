import {
  BatchGetItemCommand,
  BatchWriteItemCommand,
  DeleteItemCommand,
  type DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  type WriteRequest,
} from '@aws-sdk/client-dynamodb';
import type { Condition, Item, ItemKey, Page, Query, Store, Write } from '../state/store';
import { conditionExpression, keyExpression } from './dynamo-expressions';
import { fromDynamoItem, toDynamoItem, toDynamoKey } from './dynamo-item';
import { unlessThrottled } from './throttling';

async function conditionHeld(request: Promise<unknown>): Promise<boolean> {
  try {
    await request;
    return true;
  } catch (error) {
    if ((error as Error).name === 'ConditionalCheckFailedException') return false;
    throw error;
  }
}

function toRequest(write: Write): WriteRequest {
  return 'put' in write
    ? { PutRequest: { Item: toDynamoItem(write.put) } }
    : { DeleteRequest: { Key: toDynamoKey(write.delete) } };
}

function fromRequest({ PutRequest, DeleteRequest }: WriteRequest): Write {
  return PutRequest ? { put: fromDynamoItem(PutRequest.Item!) } : { delete: fromDynamoItem(DeleteRequest!.Key!) };
}

/** A DynamoDB table with the string keys `pk` and `sk`. */
export class DynamoStore implements Store {
  constructor(
    private readonly client: DynamoDBClient,
    private readonly table: string,
  ) {}

  async get(key: ItemKey): Promise<Item | undefined> {
    const { Item } = await this.client.send(
      new GetItemCommand({ TableName: this.table, Key: toDynamoKey(key), ConsistentRead: true }),
    );
    return Item && fromDynamoItem(Item);
  }

  batchGet(keys: readonly ItemKey[]): Promise<{ items: Item[]; unprocessed: ItemKey[] }> {
    const RequestItems = { [this.table]: { Keys: keys.map(toDynamoKey), ConsistentRead: true } };
    const read = this.client.send(new BatchGetItemCommand({ RequestItems })).then(({ Responses, UnprocessedKeys }) => ({
      items: (Responses?.[this.table] ?? []).map(fromDynamoItem),
      unprocessed: (UnprocessedKeys?.[this.table]?.Keys ?? []).map((key): ItemKey => fromDynamoItem(key)),
    }));
    return unlessThrottled(read, () => ({ items: [], unprocessed: [...keys] }));
  }

  async query(query: Query): Promise<Page> {
    const { pk, from, to, limit, after, descending } = query;
    // A page that ended on the far bound leaves nothing to ask for.
    if (after !== undefined && after === (descending ? from : to)) return { items: [] };
    const { Items = [], LastEvaluatedKey } = await this.client.send(
      new QueryCommand({
        TableName: this.table,
        ...keyExpression(query),
        Limit: Number.isFinite(limit) ? limit : undefined,
        ScanIndexForward: descending ? false : undefined,
        ExclusiveStartKey: after === undefined ? undefined : toDynamoKey({ pk, sk: after }),
        ConsistentRead: true,
      }),
    );
    return { items: Items.map(fromDynamoItem), next: LastEvaluatedKey?.sk?.S };
  }

  put(item: Item, condition?: Condition): Promise<boolean> {
    const input = { TableName: this.table, Item: toDynamoItem(item), ...conditionExpression(condition) };
    return conditionHeld(this.client.send(new PutItemCommand(input)));
  }

  delete(key: ItemKey, condition?: Condition): Promise<boolean> {
    const input = { TableName: this.table, Key: toDynamoKey(key), ...conditionExpression(condition) };
    return conditionHeld(this.client.send(new DeleteItemCommand(input)));
  }

  batchWrite(writes: readonly Write[]): Promise<Write[]> {
    const written = this.client
      .send(new BatchWriteItemCommand({ RequestItems: { [this.table]: writes.map(toRequest) } }))
      .then(({ UnprocessedItems }) => (UnprocessedItems?.[this.table] ?? []).map(fromRequest));
    return unlessThrottled(written, () => [...writes]);
  }
}
