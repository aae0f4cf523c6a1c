import path from 'node:path';
import { fromJsonLines, PROJECT_ROOT, runCli } from '../support/cli';

const cwd = path.join(PROJECT_ROOT, 'examples/chained-shipments');

test('the example chain runs on files through a pipe, and nothing is late in a replay either', async () => {
  const first = await runCli(['run', 'paid.ts', '--left', 'orders.jsonl', '--right', 'payments.jsonl'], { cwd });
  for (const flags of [[], ['--replay'], ['--live']]) {
    const args = ['run', 'join.ts', '--left', '-', '--right', 'shipments.jsonl', ...flags];
    const { stdout } = await runCli(args, { cwd, stdin: first.stdout });
    expect(
      fromJsonLines(stdout)
        .map(({ value }) => JSON.stringify(value))
        .sort(),
    ).toEqual([
      '{"order":"A-1","paid":true,"carrier":"DHL"}',
      '{"order":"A-2","paid":false,"carrier":"UPS"}',
      '{"order":"A-3","paid":true,"carrier":null}',
    ]);
  }
});
