import { gzipSync } from 'node:zlib';
import { fromJsonLines, runCli, scratchFolder, toJsonLines } from '../support/cli';
import { AT, dynamodb, S3_TEST_EVENT, sns } from './aws-events';

const joinFile = (left: string) => `
  import { stream, tumbling } from 'serverless-stream-join';
  export default ${left}
    .join(stream('payments', { timestamp: (p) => p.at }))
    .where((o) => o.key)
    .equalTo((p) => p.key)
    .window(tumbling('1m'))
    .apply((o) => o);`;

const order = (status: string) => ({ id: 1, key: '730011223344556677', at: AT, status });

const cwd = scratchFolder({
  'filtered.ts': joinFile("stream('orders', { timestamp: (o) => o.at, id: (o) => o.id }).filter((o) => !o.Event)"),
  'decoded.ts': joinFile("stream('orders', { timestamp: (o) => o.at, decode: (body) => JSON.parse(body).orders })"),
  'changes.ts': joinFile("stream('orders', { timestamp: (_, m) => m.time, envelope: 'dynamodb' })"),
  'mapped.ts': joinFile(
    "stream('orders', { timestamp: (o) => o.at }).map((o) => ({ key: o.orderId, total: o.total }))",
  ),
  'braces.ts': joinFile("stream('orders', { timestamp: (o) => o.at })").replace(
    '(o) => o);',
    '(o) => { order: o.id });',
  ),
  'payments.jsonl': `{"key":730011223344556677,"at":${AT}}\n{"key":"1.10","at":${AT}}\n`,
  'indented.json': JSON.stringify({ orders: [order('NEW')] }, null, 2),
  'changes.json': JSON.stringify(
    { Records: [dynamodb('INSERT', { NewImage: { key: { N: '730011223344556677' } } })] },
    null,
    2,
  ),
  'orders.csv': `Order ID,At,Total\n1.10,${AT},1e20\n`,
  // Members that follow each other make one gzip file, here of 2 GB.
  'blank.gz': Buffer.concat(Array(2000).fill(gzipSync('\n'.repeat(1e6)))),
});

async function run(join: string, left: string, stdin?: string, ...flags: string[]) {
  const outcome = await runCli(['run', join, '--left', left, '--right', 'payments.jsonl', ...flags], { cwd, stdin });
  return { ...outcome, values: fromJsonLines(outcome.stdout).map(({ value }) => value) };
}

test.concurrent.each([[[]], [['--live']]])(
  'counts what is filtered, and warns of a conflict, with flags %j',
  async (flags) => {
    const rows = toJsonLines([S3_TEST_EVENT, sns(order('PENDING')), order('PAID')]);
    const { code, values, stderr } = await run('filtered.ts', '-', rows, ...flags);
    expect([code, values]).toEqual([0, [order('PENDING')]]);
    expect(stderr).toMatch(/^orders: 3 rows, .*, 1 filtered out$/m);
    expect(stderr.match(/^Warning: orders: .*only the first counts/gm)).toHaveLength(1);
  },
);

test.concurrent.each([
  ['decoded.ts', 'indented.json', order('NEW')],
  ['changes.ts', 'changes.json', { key: '730011223344556677' }],
  ['mapped.ts', 'orders.csv', { key: '1.10', total: 1e20 }],
])('%s reads %s', async (join, file, value) => {
  expect(await run(join, file)).toMatchObject({ code: 0, values: [value] });
});

test.concurrent('gigabytes of blank lines are refused', async () => {
  expect(await run('filtered.ts', 'blank.gz')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('of blank lines'),
  });
});

test.concurrent('warns of a join function that returns nothing', async () => {
  const { values, stderr } = await run('braces.ts', '-', toJsonLines([order('NEW')]));
  expect(values).toEqual([null]);
  expect(stderr).toMatch(/^Warning: The join function gave undefined/m);
});
