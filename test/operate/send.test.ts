import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { stream, watermarkMessage } from 'serverless-stream-join';
import { scratchFolder, toJsonLines } from '../support/cli';
import { createDeployment, type DeploymentOptions, drain, drainMessages } from '../support/emulators';
import { joinFile, streamjoin } from './support/in-process';
import { type SqsCall, withSqsProxy } from './support/sqs-proxy';
import { stackOf } from './support/stacks';

const file = (name: string, content: string | Uint8Array) => path.join(scratchFolder({ [name]: content }), name);
const numbered = (count: number) => Array.from({ length: count }, (_, n) => ({ n }));

async function deployed(options?: DeploymentOptions) {
  const deployment = await createDeployment(options);
  return { ...deployment, stack: stackOf(deployment) };
}

test.concurrent('sends both sides in any form, and then the watermark', async () => {
  const { stack, leftQueue, rightQueue } = await deployed();
  const left = file('a.csv.gz', gzipSync('\ufeffid;price\r\n007;1,5\r\n'));
  const right = file('b.json', '[{"n": 1},\n{"n": 2}]');
  const time = '2026-03-04T10:00:00Z';
  expect((await streamjoin('send', stack, '--left', left, '--right', right, '--watermark', time)).code).toBe(0);
  const mark = JSON.parse(watermarkMessage(time));
  expect(await drain(leftQueue)).toEqual([{ id: '007', price: 1.5 }, mark]);
  expect(await drain(rightQueue)).toEqual([{ n: 1 }, { n: 2 }, mark]);
});

test.concurrent('a watermark is for the sides given, or for both, and by default is the time now', async () => {
  const { stack, leftQueue, rightQueue } = await deployed();
  const before = Date.now();
  await streamjoin('send', stack, '--right', file('empty.jsonl', ''), '--watermark');
  await streamjoin('send', stack, '--watermark');
  expect(await drain(rightQueue)).toHaveLength(2);
  const marks = await drain<{ streamjoinWatermark: number }>(leftQueue);
  expect(marks.map(({ streamjoinWatermark }) => streamjoinWatermark >= before)).toEqual([true]);
});

test.concurrent("with the join's file, a table's headers take the join's spelling", async () => {
  const { stack, leftQueue } = await deployed();
  const side = (name: string) =>
    stream<{ orderId: string }>(name, { timestamp: () => 0 }).keyBy(({ orderId }) => orderId);
  const join = joinFile(
    side('a')
      .intervalJoin(side('b'))
      .between(0, 1)
      .apply(() => 1),
  );
  await streamjoin('send', stack, '--left', file('a.csv', 'Order ID,n\nx,1\n'), '--join-file', join);
  expect(await drain(leftQueue)).toEqual([{ orderId: 'x', n: 1 }]);
});

test.concurrent('a FIFO queue gets every row in order, equal ones and a second run too', async () => {
  const { stack, leftQueue } = await deployed({ fifoInputs: true });
  const rows = [...numbered(11), { n: 0 }];
  const left = file('a.jsonl', toJsonLines(rows));
  await streamjoin('send', stack, '--left', left);
  await streamjoin('send', stack, '--left', left);
  expect(await drain(leftQueue)).toEqual([...rows, ...rows]);
});

test.concurrent('refuses by file and line what SQS cannot carry, and sends the rest', async () => {
  const { stack, leftQueue } = await deployed();
  const lines = ['{"n":"\uffff"}', '', '{"n":"\u0001"}', `{"n":"${'é'.repeat(600_000)}"}`, '{"n":5}'];
  const { code, stderr } = await streamjoin('send', stack, '--left', file('a.jsonl', lines.join('\n')));
  expect(code).toBe(2);
  expect(stderr).toMatch(/a\.jsonl:3: not sent: .*U\+0001/);
  expect(stderr).toMatch(/a\.jsonl:4: not sent: .*1200008 bytes/);
  expect(await drain(leftQueue)).toEqual([{ n: '\uffff' }, { n: 5 }]);
});

test.concurrent('fills its batches across reads, and retries only the entries that failed', async () => {
  const { stack } = await deployed();
  const rows = numbered(95).map((row) => ({ ...row, padding: 'x'.repeat(2000) }));
  const sizes: number[] = [];
  const accepted: number[] = [];
  const flaky = ({ input: { Entries } }: SqsCall) => {
    const failed = sizes.push(Entries.length) === 1 ? Entries.splice(0, 3) : [];
    accepted.push(...Entries.map(({ MessageBody }) => JSON.parse(MessageBody).n));
    return { Successful: [], Failed: failed.map(({ Id }) => ({ Id, SenderFault: false, Code: 'InternalError' })) };
  };
  await withSqsProxy(flaky, (...flags) =>
    streamjoin('send', stack, '--left', file('a.jsonl', toJsonLines(rows)), ...flags),
  );
  expect(sizes.sort((a, b) => a - b)).toEqual([3, 5, ...Array(9).fill(10)]);
  expect(accepted.sort((a, b) => a - b)).toEqual(rows.map(({ n }) => n));
});

test.concurrent('finds the one row for which a queue fails a whole batch', async () => {
  const { stack, leftQueue } = await deployed();
  const strict = ({ input, forward }: SqsCall) =>
    input.Entries.some(({ MessageBody }) => MessageBody === '{"n":1}')
      ? { __type: 'BatchRequestTooLong', message: 'Too long.' }
      : forward();
  const left = file('a.jsonl', toJsonLines(numbered(3)));
  const { stderr } = await withSqsProxy(strict, (...flags) => streamjoin('send', stack, '--left', left, ...flags));
  expect(stderr).toContain('a.jsonl:2: not sent: Too long.');
  expect(await drain(leftQueue)).toEqual([{ n: 0 }, { n: 2 }]);
});

test.concurrent('says how far it came when access is denied, and sends no watermark', async () => {
  const { stack, leftQueue } = await deployed({ fifoInputs: true });
  let calls = 0;
  const denying = ({ forward }: SqsCall) => (++calls === 2 ? { __type: 'AccessDenied', message: 'No.' } : forward());
  const args = ['send', stack, '--left', file('a.jsonl', toJsonLines(numbered(25))), '--watermark'];
  const { code, stderr } = await withSqsProxy(denying, (...flags) => streamjoin(...args, ...flags));
  expect(code).toBe(1);
  expect(stderr).toMatch(/Sent 10 rows .* stopped after \S*a\.jsonl:10\.\nAccess is denied to sqs:SendMessage on /);
  expect(await drainMessages(leftQueue)).toHaveLength(10);
});

test.concurrent.each([
  [[], 'There is nothing to send'],
  [['--left', '-', '--right', '-'], 'only one side'],
  [['--left', 'missing.csv'], 'Cannot read missing.csv'],
  [['--watermark', 'soon'], '--watermark: timestamp "soon"'],
  [['--watermark', '1766188800'], 'is in 1970'],
  [['--watermark', '--date-order', 'dmy'], "Set dateOrder: 'dmy'"],
])('refuses send %j before it looks for the stack', async (flags, message) => {
  expect(await streamjoin('send', 'Shop', ...flags)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
});
