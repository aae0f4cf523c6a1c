import { DeleteTableCommand } from '@aws-sdk/client-dynamodb';
import { tumbling } from 'serverless-stream-join';
import { awsClients } from '../../lib/aws/clients';
import { clients, createTable, scanTable } from '../support/emulators';
import { askGuard } from './support/cloudformation';
import { byKey, names, perMinute } from './support/readings';

const perHour = byKey().window(tumbling('1h')).apply(names);

async function created(): Promise<{ table: string; id: string }> {
  const table = await createTable();
  const answer = await askGuard({ type: 'Create', table, join: perMinute });
  expect(answer).toMatchObject({
    Status: 'SUCCESS',
    StackId: 'stack',
    RequestId: 'request',
    LogicalResourceId: 'Shape',
  });
  return { table, id: answer!.PhysicalResourceId };
}

test.concurrent('an incompatible update fails with the way forward, and changes nothing', async () => {
  const { table, id } = await created();
  const before = await scanTable(table);
  expect(await askGuard({ type: 'Update', table, id, join: perHour })).toMatchObject({
    Status: 'FAILED',
    PhysicalResourceId: id,
    Reason: expect.stringMatching(/was tumbling 1m and is now tumbling 1h.*new construct id/),
  });
  expect(await scanTable(table)).toEqual(before);
});

test.concurrent('a rollback and a delete succeed even when the table is gone', async () => {
  const { table, id } = await created();
  await clients().dynamodb.send(new DeleteTableCommand({ TableName: table }));
  const success = { Status: 'SUCCESS', PhysicalResourceId: id };
  expect(await askGuard({ type: 'Update', table, id, join: perMinute })).toMatchObject(success);
  expect(await askGuard({ type: 'Delete', table, id, join: perHour })).toMatchObject(success);
});

test.concurrent('an update to a new table claims that for the new join', async () => {
  const { id } = await created();
  const table = await createTable();
  expect(await askGuard({ type: 'Update', table, id, join: perHour })).toMatchObject({ Status: 'SUCCESS' });
  expect(await askGuard({ type: 'Create', table, join: perMinute })).toMatchObject({ Status: 'FAILED' });
});

test.concurrent('a table that cannot be read fails the deployment, even if the first answer is lost', async () => {
  expect(await askGuard({ type: 'Create', table: 'missing', join: perMinute, refusals: 1 })).toMatchObject({
    Status: 'FAILED',
    Reason: expect.stringMatching(/not found|non-existent/),
  });
});

test.concurrent("it waits for a new role's permissions", async () => {
  const slow = awsClients();
  let denials = 1;
  slow.dynamodb.middlewareStack.add((next) => async (call) => {
    if (denials-- > 0) throw Object.assign(new Error('not yet'), { name: 'AccessDeniedException' });
    return next(call);
  });
  const request = { type: 'Create', table: await createTable(), join: perMinute, timeoutMs: 90_000 } as const;
  expect(await askGuard({ ...request, clients: slow })).toMatchObject({ Status: 'SUCCESS' });
});
