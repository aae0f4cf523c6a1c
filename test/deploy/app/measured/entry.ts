// One of the joins, with each of its DynamoDB calls logging the capacity that DynamoDB says it consumed.
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { JOINS } from './joins';

const { send } = DynamoDBClient.prototype;

DynamoDBClient.prototype.send = async function (command) {
  const { input } = command;
  const isRead = input.ConsistentRead || Object.values(input.RequestItems ?? {}).some((asked) => asked.Keys);
  const log = (units: number) =>
    process.stdout.write(`${JSON.stringify({ [isRead ? 'readUnits' : 'writeUnits']: units })}\n`);
  input.ReturnConsumedCapacity = 'TOTAL';
  try {
    const answer = await send.call(this, command);
    for (const consumed of [answer.ConsumedCapacity ?? []].flat()) log(consumed.CapacityUnits);
    return answer;
  } catch (error) {
    // It is billed by the item's size, which the refusal does not give.
    if (error.name === 'ConditionalCheckFailedException') log(1);
    throw error;
  }
};

export default JOINS[process.env.JOIN];
