import { session } from 'serverless-stream-join';
import { type AwsClients, awsClients } from '../../lib/aws/clients';
import type { Deployment } from '../../lib/aws/deployment';
import { SIDES } from '../../lib/common/side';
import type { Join } from '../../lib/define/join';
import { askGuard } from '../aws/support/cloudformation';
import { EmulatedJoin } from '../aws/support/emulated-join';
import { byKey, END, names, type Reading, reading, withinAMinute } from '../aws/support/readings';
import { scanTable } from '../support/emulators';
import { grantsOf } from './support/grants';
import { newJoin, templateOf } from './support/synth';

const FUNCTIONS = { left: 'LeftIngest', right: 'RightIngest', watermark: 'Watermark', guard: 'Guard' };
const EVENT_SOURCES = { left: 'LeftQueue', right: 'RightQueue', watermark: 'WorkQueue', guard: undefined };
type Role = keyof typeof FUNCTIONS;

const calls: Record<Role, Set<string>> = { left: new Set(), right: new Set(), watermark: new Set(), guard: new Set() };
type Input = { TableName?: string; QueueUrl?: string; RequestItems?: object };

/** Real clients that note each call as IAM sees it. `refuse` makes one kind of call fail while it says so. */
function recordingClients(role: Role, deployment: Deployment, refuse?: (call: string) => boolean): AwsClients {
  const clients = awsClients({ requestTimeoutMs: 30_000 });
  for (const [service, client] of Object.entries(clients) as [string, AwsClients['sqs']][]) {
    client.middlewareStack.add((next, { commandName }) => async (request) => {
      const { TableName, QueueUrl, RequestItems = {} } = request.input as Input;
      const target = TableName ?? QueueUrl ?? Object.keys(RequestItems)[0];
      const [field] = Object.entries(deployment).find(([, value]) => value === target)!;
      // IAM has no action of its own for a batch of sends.
      const action = commandName!.replace(/Command$/, '').replace('SendMessageBatch', 'SendMessage');
      const call = `${service}:${action} ${field[0]!.toUpperCase()}${field.slice(1)}`;
      calls[role].add(call);
      if (refuse?.(call)) throw new Error('Refused by the test.');
      return next(request);
    });
  }
  return clients;
}

function failingOnPoison(left: Reading | null, right: Reading | null): string {
  if (left?.key === 'poison') throw new Error('poisoned');
  return names(left, right);
}

/** Matches from both sides, bad input, a join function that throws, a hold that lapses, and late elements. */
async function exercise(definition: Join): Promise<void> {
  const join = await EmulatedJoin.create(definition, { visibilitySeconds: 1 });
  const { deployment } = join;
  const guardClients = recordingClients('guard', deployment);
  await askGuard({ type: 'Create', table: deployment.table, join: definition, clients: guardClients });
  let tableIsDown = false;
  join.deploy(definition, (role) =>
    recordingClients(role, deployment, (call) => tableIsDown && /BatchWrite/.test(call)),
  );

  for (const [index, side] of (['left', 'right', 'left'] as const).entries()) {
    await join.send(side, [reading('a', 0, `a${index}`), reading('poison', 0, `p${index}`), 'not JSON']);
    await join.ingest(side);
  }
  await join.send('left', [reading('retried', 0, 'retried')]);
  tableIsDown = true;
  await join.ingest('left');
  tableIsDown = false;
  await join.runThrough(END);

  for (const side of SIDES) {
    await join.send(side, [reading('late', 0, side)]);
    await join.ingest(side);
  }
  await join.runThrough(END);
  expect((await scanTable(deployment.table)).filter(({ held }) => held === 1)).toEqual([]);
}

let granted: Record<string, string[]>;

beforeAll(async () => {
  const template = templateOf(newJoin());
  granted = Object.fromEntries(Object.values(FUNCTIONS).map((id) => [id, grantsOf(template, id)]));
  const joins = [
    withinAMinute().fullOuter().apply(failingOnPoison),
    byKey().window(session('1m')).apply(failingOnPoison),
  ];
  await Promise.all(joins.map(exercise));
});

test.each(Object.keys(FUNCTIONS) as Role[])('the %s role allows what its handler calls, and no more', (role) => {
  const [id, source] = [FUNCTIONS[role], EVENT_SOURCES[role]];
  const byLambda = [
    ...['CreateLogStream', 'PutLogEvents'].map((action) => `logs:${action} ${id}Logs`),
    ...(source ? ['ReceiveMessage', 'DeleteMessage', 'GetQueueAttributes'] : []).map(
      (action) => `sqs:${action} ${source}`,
    ),
  ];
  expect(granted[id]).toEqual([...calls[role], ...byLambda].sort());
});
