import fs from 'node:fs';
import path from 'node:path';
import { Readable, Writable } from 'node:stream';
import example from '../../examples/orders-and-payments/join';
import { progressLine } from '../../lib/cli/commands/run/progress';
import { LineWriter } from '../../lib/cli/line-writer';
import { Tally } from '../../lib/diagnose/summary/tally';
import { fromJsonLines, PROJECT_ROOT, runCli, scratchFolder, startCli, toJsonLines } from '../support/cli';

const JOIN = `import { stream, tumbling } from 'serverless-stream-join';
  console.log('loading');
  setInterval(() => undefined, 1000);
  const timed = (name: string) => stream<any>(name, { timestamp: (row) => row.at });
  export default timed('a').join(timed('b')).where((row) => row.key).equalTo((row) => row.key)
    .window(tumbling('1h')).apply((_left, _right, context) => context.leftTimestamp);`;
const run = (left: string, right: string, ...flags: string[]) => [
  'run',
  'join.ts',
  '--left',
  left,
  '--right',
  right,
  ...flags,
];
const folder = (files: Record<string, string> = {}): string => scratchFolder({ 'join.ts': JOIN, ...files });
const values = (stdout: string): unknown[] => fromJsonLines(stdout).map(({ value }) => value);
const read = (...parts: string[]): string => fs.readFileSync(path.join(...parts), 'utf8');

const EXAMPLE = path.join(PROJECT_ROOT, 'examples/orders-and-payments');

test('the example prints its results', async () => {
  const { code, stdout, stderr } = await runCli(run('orders.jsonl', 'payments.jsonl'), { cwd: EXAMPLE });
  expect(code).toBe(0);
  expect(fromJsonLines(stdout)).toHaveLength(5);
  expect(fromJsonLines(stdout)).toContainEqual({
    id: expect.any(String),
    key: 'A-101',
    timestamp: Date.parse('2025-03-14T09:00:59.999Z'),
    value: { order: 'A-101', item: 'kettle', paid: 34.5 },
    window: { start: Date.parse('2025-03-14T09:00:00Z'), end: Date.parse('2025-03-14T09:01:00Z') },
  });
  expect(stderr).toMatch(/5 results, 0 late, 0 rejected\n$/);
});

test("the README's join draws the plot that it shows", async () => {
  const plot = path.join(scratchFolder(), 'plot.svg');
  await runCli(['run', 'paid.ts', '--left', 'orders.jsonl', '--right', 'payments.jsonl', '--plot', plot], {
    cwd: EXAMPLE,
  });
  expect(read(plot)).toBe(read(PROJECT_ROOT, 'docs/plot.svg'));
});

test('bad rows are located and saved, the rest goes through, and --date-order settles a date', async () => {
  const cwd = folder({
    'a.csv': 'Title\nKey,At\nx,2025-04-03 10:15\n\nx,03/04/2025 10:30\nx,1,2\n',
    'b.jsonl': '{"key":"x","at":"2025-04-03T10:00:00Z"}\n\x1b[31m\n{"key":1234567890123456789.5,"at":1}\n',
  });
  const env = { TZ: 'Asia/Kolkata' };
  const [first, second] = await Promise.all([
    runCli(run('a.csv', 'b.jsonl', '--save-rejected', 'bad.jsonl'), { cwd, env }),
    runCli(run('a.csv', 'b.jsonl', '--date-order', 'dmy'), { cwd, env }),
  ]);
  expect(first.code).toBe(2);
  expect(values(first.stdout)).toEqual([Date.parse('2025-04-03T10:15:00Z')]);
  expect(first.stderr).toMatch(/a.csv:5: a: timestamp "03\/04\/2025 10:30" is ambiguous.*--date-order/);
  expect(first.stderr).toMatch(/b.jsonl:3: b: key .* too large to be exact/);
  expect(first.stderr).not.toContain('\x1b');
  const saved = fromJsonLines(read(cwd, 'bad.jsonl'));
  expect(saved.map(({ location }) => location).sort()).toEqual(['a.csv:5', 'a.csv:6', 'b.jsonl:2', 'b.jsonl:3']);
  expect(saved).toContainEqual(expect.objectContaining({ side: 'left', body: 'x,1,2' }));
  expect(values(second.stdout)).toContain(Date.parse('2025-04-03T10:30:00Z'));
});

test('a piped file gives the complete result in any order, and --replay shows what would be late', async () => {
  const rows = toJsonLines([10, 5, 1].map((hours) => ({ key: 'x', at: hours * 3_600_000 })));
  const cwd = folder({ rows });
  const [piped, replayed] = await Promise.all([
    runCli(run('-', 'rows'), { cwd, stdin: rows }),
    runCli(run('rows', 'rows', '--replay', '--save-late', 'late.jsonl'), { cwd }),
  ]);
  expect([piped.code, values(piped.stdout).length]).toEqual([0, 3]);
  expect(replayed.code).toBe(0);
  expect(replayed.stderr).toContain("outOfOrderness '9h' would have lost nothing");
  expect(fromJsonLines(read(cwd, 'late.jsonl'))).toContainEqual(
    expect.objectContaining({ body: '{"key":"x","at":3600000}', reason: expect.stringContaining('late') }),
  );
});

test.each([
  [run('gone.csv', 'rows'), /^streamjoin: Cannot read gone.csv: there is no such file/m],
  [run('rows', 'rows', '--save-late', './rows'), /--save-late .\/rows would overwrite/],
  [run('-', '-'), /both -/],
  [['run', 'join.ts', '--left', 'rows'], /--right/],
])('%j is refused with no stack trace', async (args, message) => {
  const cwd = folder({ rows: '{}' });
  const { code, stdout, stderr } = await runCli(args, { cwd });
  expect({ code, stdout, rows: read(cwd, 'rows') }).toEqual({ code: 1, stdout: '', rows: '{}' });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
});

test('--help has examples, and --version is that of the package', async () => {
  const [help, version] = await Promise.all([runCli(['run', '--help']), runCli(['--version'])]);
  expect(help.stdout).toMatch(/--date-order[^]*Examples:\n {2}streamjoin run/);
  expect(read(PROJECT_ROOT, 'package.json')).toContain(`"version": "${version.stdout.trim()}"`);
});

test.each([
  ['a closed pipe', 0],
  ['Ctrl-C', 130],
])('%s ends a long run quietly', async (event, expected) => {
  const rows = toJsonLines(Array.from({ length: 5000 }, (_, at) => ({ key: 'x', at })));
  const { child, exited, waitFor } = startCli(run('rows', 'rows'), { cwd: folder({ rows }) });
  await waitFor('stdout', /\n/);
  if (event === 'Ctrl-C') child.kill('SIGINT');
  else child.stdout.destroy();
  expect(await exited).toMatchObject({ code: expected, stderr: 'loading\n' });
});

test('results wait for a slow reader', async () => {
  let finishWrite = (): void => undefined;
  const writer = new LineWriter(new Writable({ write: (_chunk, _encoding, done) => void (finishWrite = done) }));
  writer.write('x'.repeat(100_000));
  const waiting = writer.ready()!.then(() => 'ready');
  expect(await Promise.race([waiting, new Promise((resolve) => setImmediate(resolve, 'held'))])).toBe('held');
  finishWrite();
  expect(await waiting).toBe('ready');
});

test('progress shows on a terminal only', () => {
  const { isTTY } = process.stderr;
  const write = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
  jest.useFakeTimers();
  try {
    for (const isTerminal of [false, true]) {
      process.stderr.isTTY = isTerminal;
      const left = { name: 'orders.csv', bytes: Readable.from([]), progress: () => 0.5 };
      const redraw = progressLine({ left }, new Tally(example));
      jest.advanceTimersByTime(1000);
      redraw();
    }
    expect(write.mock.calls).toEqual([['\r\x1b[Korders 0 rows (50%), payments 0 rows, 0 results']]);
  } finally {
    process.stderr.isTTY = isTTY;
    write.mockRestore();
    jest.useRealTimers();
  }
});
