import { DeleteTableCommand } from '@aws-sdk/client-dynamodb';
import { calendar, stream, tumbling } from 'serverless-stream-join';
import { awsClients } from '../../lib/aws/clients';
import { clients, createTable, scanTable } from '../support/emulators';
import { askGuard } from './support/cloudformation';
import { byKey, names, perMinute, type Reading } from './support/readings';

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

const readings = (name: string) => stream<Reading>(name, { timestamp: (r) => r.at });
const keyed = (name: string) => readings(name).keyBy((r) => r.key);
const perMinuteStep = byKey().window(tumbling('1m'));

test.concurrent.each([
  ['is now tumbling 1m, early', perMinuteStep.early().apply(names)],
  ['on() was not set and is now set', perMinuteStep.on(() => true).apply(names)],
  [
    'is now calendar day in Europe/Paris',
    byKey()
      .window(calendar('day', { timeZone: 'Europe/Paris' }))
      .apply(names),
  ],
  ['is now as-of backward', keyed('lefts').asOfJoin(keyed('rights')).apply(names)],
  [
    'map() was not used and is now on the left',
    readings('lefts')
      .map(({ key }) => key)
      .join(readings('rights'))
      .where((key) => key)
      .equalTo((r) => r.key)
      .window(tumbling('1m'))
      .apply(String),
  ],
])('an update is refused with: %s', async (reason, join) => {
  const { table, id } = await created();
  expect(await askGuard({ type: 'Update', table, id, join })).toMatchObject({
    Status: 'FAILED',
    Reason: expect.stringContaining(reason),
  });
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
